import { type Piece, signed, sized } from "./binary.ts";
import type { Span } from "./malloc-heap.ts";

export const WASM_PAGE_SIZE = 65536;
/** A shorter run of zeros costs less than the header of another segment. */
const SHORTEST_GAP = 9;
/** As many as the engines' own tools write. With several times more, wasmCloud's compiler gives up. */
const MAX_SEGMENTS = 10_000;
/** wasmtime maps a wider image only if its segments fill half of it. Otherwise it copies it for every instance. */
const ALWAYS_MAPPED = 16 * 1024 * 1024;

/** Every address at which `memory` holds `wanted`. */
export function placesOf(memory: Buffer, wanted: Uint8Array): number[] {
  const places: number[] = [];
  for (let at = memory.indexOf(wanted); at >= 0; at = memory.indexOf(wanted, at + 1)) places.push(at);
  return places;
}

/** The stretches of `memory` between its longer runs of zeros. */
function filledSpans(memory: Uint8Array): Span[] {
  const spans: Span[] = [];
  for (let start = 0; start < memory.length; start++) {
    if (memory[start] === 0) continue;
    let end = start + 1;
    for (let at = end; at < memory.length && at - end < SHORTEST_GAP; at++) if (memory[at] !== 0) end = at + 1;
    spans.push({ start, end });
    start = end;
  }
  return spans;
}

/** Covers the ascending `spans` with at most `count`, leaving out the longest gaps, but no more than `mostLeftOut`. */
export function joinSpans(spans: readonly Span[], count: number, mostLeftOut = Number.POSITIVE_INFINITY): Span[] {
  const gapBefore = (index: number): number => (spans[index] as Span).start - (spans[index - 1] as Span).end;
  const gaps = [...spans.keys()].filter((index) => index > 0 && gapBefore(index) > 0);
  const firsts = [0];
  let leftOut = 0;
  for (const index of gaps.sort((one, other) => gapBefore(other) - gapBefore(one))) {
    if (firsts.length === count || leftOut + gapBefore(index) > mostLeftOut) continue;
    firsts.push(index);
    leftOut += gapBefore(index);
  }
  firsts.sort((one, other) => one - other);
  return firsts.map((first, at) => ({
    start: (spans[first] as Span).start,
    end: (spans[(firsts[at + 1] ?? spans.length) - 1] as Span).end,
  }));
}

export const dataSegment = (start: number, bytes: Uint8Array): Piece => [0, 0x41, signed(start), 0x0b, sized(bytes)];

/** The data segments that give this memory. */
export function dataSegments(memory: Uint8Array): Piece[] {
  const spans = filledSpans(memory);
  const width = (spans.at(-1) as Span).end - (spans[0] as Span).start;
  const joined = joinSpans(spans, MAX_SEGMENTS, width < ALWAYS_MAPPED ? undefined : width / 2 - 1);
  return joined.map(({ start, end }) => dataSegment(start, memory.subarray(start, end)));
}
