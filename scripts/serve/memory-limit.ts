import { coreModulesOf, list, Reader, replaceSections, sectionsOf, unsigned } from "../../engines/wasm/binary.ts";
import type { BuiltService } from "../project/built-service.ts";
import { shownPath, UserError } from "../terminal.ts";

const MEMORY_SECTION = 5;
const HAS_MAXIMUM = 1;
const PAGE_SIZE = 65_536;
const MEGABYTE = 2 ** 20;

interface Memory {
  flags: number;
  /** In pages, like `maximum`. */
  initial: number;
  maximum: number;
}

function memoriesIn(section: Uint8Array): Memory[] {
  const reader = new Reader(section);
  return reader.list(() => {
    const flags = reader.byte();
    const initial = reader.number();
    return { flags, initial, maximum: flags & HAS_MAXIMUM ? reader.number() : Number.POSITIVE_INFINITY };
  });
}

function largestInitialMemory(component: Uint8Array): number {
  try {
    const sections = coreModulesOf(component).flatMap(sectionsOf);
    const memories = sections.flatMap(({ id, content }) => (id === MEMORY_SECTION ? memoriesIn(content) : []));
    return Math.max(0, ...memories.map(({ initial }) => initial * PAGE_SIZE));
  } catch {
    // The runtime says better what is wrong with a damaged file.
    return 0;
  }
}

/** A limit below what an instance starts with would let the server start and then fail every request. */
export function checkMemoryLimit(service: BuiltService, maxMemory: number): void {
  const needed = largestInitialMemory(service.bytes);
  if (needed <= maxMemory) return;
  throw new UserError(
    `${shownPath(service.path)} starts with ${Math.ceil(needed / MEGABYTE)}MB of memory, ` +
      `which is more than the ${maxMemory} bytes of --max-memory.`,
  );
}

/** A copy of a core module whose memories cannot grow past `maxMemory` bytes, for a host with no such setting. */
export function withMemoryLimit(module: Uint8Array, maxMemory: number): Uint8Array {
  const pages = Math.floor(maxMemory / PAGE_SIZE);
  const limited = ({ flags, initial, maximum }: Memory) => [
    flags | HAS_MAXIMUM,
    unsigned(initial),
    unsigned(Math.min(maximum, pages)),
  ];
  return replaceSections(module, ({ id, content }) =>
    id === MEMORY_SECTION ? list(memoriesIn(content).map(limited)) : undefined,
  );
}
