import type { TuningName } from "../../tuning.ts";
import { WARM_UP_REQUESTS, WARM_UP_ROUNDS, type WarmUpRequest } from "../../wasi/warm-up-requests.ts";
import { list, type Piece, replaceSections, type Section, unsigned } from "../../wasm/binary.ts";
import { MallocHeap, SPARE_ROOM } from "../../wasm/malloc-heap.ts";
import { dataSegment, dataSegments, WASM_PAGE_SIZE } from "../../wasm/memory-image.ts";
import { parseModule, SECTION, stackTopOf, unsupported } from "../../wasm/module.ts";
import { HOST_PAGE_SIZE, joinRuns, withPrefault } from "../../wasm/prefault.ts";
import { lowerThresholds, releaseLimits } from "./collector.ts";
import { MockHost } from "./mock-host.ts";
import { emptyNursery } from "./nursery.ts";

const CORE_MODULE = 1;
const DATA_COUNT = 12;
/** Of the 32 runs of pages that a host restores, this leaves some for what only the user's handlers write to. */
const PREFAULTED_RUNS = 10;

function changedPages(before: Buffer, after: Buffer): number[] {
  const pages = Array.from({ length: before.length / HOST_PAGE_SIZE }, (_, page) => page);
  return pages.filter((page) => {
    const [start, end] = [page * HOST_PAGE_SIZE, (page + 1) * HOST_PAGE_SIZE];
    return before.compare(after, start, end, start, end) !== 0;
  });
}

function withMemory(binary: Uint8Array, pages: number, segments: readonly Piece[]): Uint8Array {
  return replaceSections(binary, ({ id }) => {
    if (id === SECTION.memory) return list([[0, unsigned(pages)]]);
    return id === SECTION.data ? list(segments) : id === DATA_COUNT ? unsigned(segments.length) : undefined;
  });
}

/** The pages that any of the warm-up's requests writes to in a fresh instance. */
function usualPages(host: MockHost, snapshot: Buffer): number[] {
  const pages = WARM_UP_REQUESTS.flatMap((request) => {
    host.memory.set(snapshot);
    host.play(request);
    return changedPages(snapshot, host.memory);
  });
  return [...new Set(pages)].sort((one, other) => one - other);
}

function repackModule(binary: Uint8Array, tuning: readonly TuningName[]): Uint8Array {
  const host = new MockHost(binary);
  if (tuning.includes("warm-up")) {
    for (let round = 0; round < WARM_UP_ROUNDS; round++) host.playRound();
    emptyNursery(host, () => host.play(WARM_UP_REQUESTS[0] as WarmUpRequest));
  }
  const settings = releaseLimits(host.memory);
  // What is left in the stack is dead.
  host.memory.fill(0, 0, stackTopOf(parseModule(binary, [SECTION.global])));
  if (tuning.includes("compact-heap")) {
    (MallocHeap.find(host.memory) ?? unsupported("its allocator is not the expected one")).sealHoles();
    host.reserve(SPARE_ROOM);
  }
  if (tuning.includes("collector-thresholds")) lowerThresholds(host.memory, settings);
  const memory = Buffer.from(host.memory);
  const repacked = withMemory(binary, memory.length / WASM_PAGE_SIZE, dataSegments(memory));
  if (!tuning.includes("prefault-pages")) return repacked;
  return withPrefault(repacked, joinRuns(usualPages(host, memory), PREFAULTED_RUNS));
}

function replaceEngine(component: Uint8Array, replace: (engine: Uint8Array) => Uint8Array): Uint8Array {
  const isEngine = ({ id, content }: Section): boolean => id === CORE_MODULE && content.length > component.length / 2;
  return replaceSections(component, (section) => (isEngine(section) ? replace(section.content) : undefined));
}

/** A StarlingMonkey component with nothing left of its app. */
export function withoutSnapshot(component: Uint8Array): Uint8Array {
  return replaceEngine(component, (engine) => withMemory(engine, 0, []));
}

/** `shell` with the memory of the core module `snapshot`, warmed up, cleared of dead data and packed more tightly. */
export function repackSnapshot(shell: Uint8Array, snapshot: Uint8Array, tuning: readonly TuningName[]): Uint8Array {
  const { memoryPages = 0, data } = parseModule(snapshot, [SECTION.memory, SECTION.data]);
  const segments = data.map(({ offset, bytes }) => dataSegment(offset, bytes));
  return replaceEngine(shell, (engine) => repackModule(withMemory(engine, memoryPages, segments), tuning));
}
