import { type Piece, signed, sized } from "./binary.ts";
import type { CoreModule } from "./module.ts";

export const WASM_PAGE_SIZE = 65536;
/** A shorter run of zeros costs less than the header of another segment. */
const SHORTEST_GAP = 9;
/** The format allows 100,000. */
const MAX_SEGMENTS = 90_000;

/** A module's memory as it starts. The stack is the first thing in it, and what is left there is dead. */
export function memoryOf({ memoryPages = 0, data, globals }: CoreModule): Buffer {
  const memory = Buffer.alloc(memoryPages * WASM_PAGE_SIZE);
  for (const { offset, bytes } of data) memory.set(bytes, offset.number);
  return memory.fill(0, 0, globals[0]?.value?.number ?? 0);
}

/** The data segments that give this memory. */
export function dataSegments(memory: Uint8Array, shortestGap = SHORTEST_GAP): Piece[] {
  const spans: [number, number][] = [];
  for (let start = 0; start < memory.length; start++) {
    if (memory[start] === 0) continue;
    let end = start + 1;
    for (let at = end; at < memory.length && at - end < shortestGap; at++) if (memory[at] !== 0) end = at + 1;
    spans.push([start, end]);
    start = end;
  }
  if (spans.length > MAX_SEGMENTS) return dataSegments(memory, shortestGap + 4);
  return spans.map(([start, end]) => [0, 0x41, signed(start), 0x0b, sized(memory.subarray(start, end))]);
}
