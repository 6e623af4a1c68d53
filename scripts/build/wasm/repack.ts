import { concat, HEADER_SIZE, list, type Piece, type Section, sectionsOf, sized, unsigned } from "./binary.ts";
import { MallocHeap } from "./malloc-heap.ts";
import { dataSegments, memoryOf } from "./memory-image.ts";
import { parseModule, SECTION } from "./module.ts";

const CORE_MODULE = 1;
const DATA_COUNT = 12;

function replaceSections(binary: Uint8Array, replace: (section: Section) => Piece | undefined): Uint8Array {
  return concat([
    binary.subarray(0, HEADER_SIZE),
    sectionsOf(binary).map((section) => [section.id, sized(replace(section) ?? section.content)]),
  ]);
}

function repackModule(binary: Uint8Array): Uint8Array | undefined {
  const memory = memoryOf(parseModule(binary, [SECTION.memory, SECTION.global, SECTION.data]));
  const heap = MallocHeap.find(memory);
  if (!heap) return undefined;
  heap.sealHoles();
  const segments = dataSegments(memory);
  return replaceSections(binary, ({ id }) =>
    id === SECTION.data ? list(segments) : id === DATA_COUNT ? unsigned(segments.length) : undefined,
  );
}

/** A StarlingMonkey component with the dead parts of its snapshot cleared, and the rest packed more tightly. */
export function repackSnapshot(component: Uint8Array): Uint8Array {
  const isEngine = ({ id, content }: Section): boolean => id === CORE_MODULE && content.length > component.length / 2;
  return replaceSections(component, (section) => (isEngine(section) ? repackModule(section.content) : undefined));
}
