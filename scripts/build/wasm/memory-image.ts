import { list, type Piece, signed, sized } from "./binary.ts";

/** A shorter run of zeros costs less than the header of another segment. */
const SHORTEST_GAP = 8;
/** Hosts accept 100,000 segments, and some slow down long before. */
const MAX_SEGMENTS = 20_000;

/**
 * Zeroes the chunks that the C allocator (dlmalloc) holds free: what the parser and the warm-up left behind.
 * Changes nothing unless the chunks tile the heap as expected.
 */
export function clearFreeChunks(memory: Uint8Array, heapBase: number): void {
  const view = new DataView(memory.buffer, memory.byteOffset, memory.length);
  const FREE_CHUNK_HEADER = 32;
  const TOP_FOOTER = 64;
  const free: [number, number][] = [];
  // Payloads are aligned to 16 bytes, and follow an 8-byte header whose second word is the size with two flag bits.
  let at = Math.ceil((heapBase + 8) / 16) * 16 - 8;
  while (at < memory.length - TOP_FOOTER) {
    const head = view.getUint32(at + 4, true);
    const size = head & ~7;
    if (size < 16 || at + size > memory.length) return;
    if (!(head & 2)) free.push([at + FREE_CHUNK_HEADER, at + size]);
    at += size;
  }
  for (const [start, end] of free) memory.fill(0, start, end);
}

/** The content of a data section for this memory. */
export function dataSegments(memory: Uint8Array, shortestGap = SHORTEST_GAP): Piece {
  const segments: Piece[] = [];
  for (let start = 0; start < memory.length; start++) {
    if (memory[start] === 0) continue;
    let end = start + 1;
    for (let at = end; at < memory.length && at - end < shortestGap; at++) if (memory[at] !== 0) end = at + 1;
    segments.push([0, 0x41, signed(start), 0x0b, sized(memory.subarray(start, end))]);
    start = end;
  }
  return segments.length > MAX_SEGMENTS ? dataSegments(memory, shortestGap + 4) : list(segments);
}
