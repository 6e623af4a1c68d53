import { list, type Piece, signed, sized } from "./binary.ts";

/** A shorter run of zeros costs less than the header of another segment. */
const SHORTEST_GAP = 8;
/** Hosts accept 100,000 segments, and some slow down long before. */
const MAX_SEGMENTS = 20_000;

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
