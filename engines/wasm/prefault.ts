// Between requests, wasmtime's pooling allocator restores the pages that an instance wrote to, but only the first 32
// runs of them. It unmaps the rest, and the next request pays a fault for each page, which costs far more than the
// copy. A page that was once written stays in its slot's runs, so an occasional write to the pages between the usual
// ones joins the runs for good. On other hosts that request is a little slower and nothing else changes.
import { list, name, type Piece, Reader, replaceSections, signed, sized, unsigned } from "./binary.ts";
import { OP } from "./code.ts";
import type { Span } from "./malloc-heap.ts";
import { joinSpans } from "./memory-image.ts";
import { parseModule, SECTION, TYPE, unsupported } from "./module.ts";

export const HOST_PAGE_SIZE = 4096;
/** One instance in this many does the writing on its first request. A power of two. */
const ONE_IN = 64;

const MUTABLE = 1;
/** A clock's lowest bits may never change. */
const COARSE_CLOCK_BITS = 7;

const constant = (value: number): Piece => [OP.const, signed(value)];

/** Writes the first word of each page back to itself. `at` is a spare local. */
function touch({ start, end }: Span, at: number): Piece {
  // Adding the zero at address 0 keeps the compiler from dropping a store that changes nothing.
  const rewrite = [OP.get, at, OP.get, at, OP.load, 2, 0, constant(0), OP.load, 2, 0, OP.add, OP.store, 2, 0];
  const advance = [OP.get, at, constant(HOST_PAGE_SIZE), OP.add, OP.tee, at, constant(end), OP.lessThan, OP.brIf, 0];
  return [constant(start), OP.set, at, OP.loop, TYPE.none, rewrite, advance, OP.end];
}

function appended(section: Uint8Array, item: Piece): Piece {
  const reader = new Reader(section);
  return [unsigned(reader.number() + 1), section.subarray(reader.at), item];
}

/** Makes the `handle` export write to `spans`: now and then on an instance's first request, and always on its second. */
export function withPrefault(binary: Uint8Array, spans: readonly Span[]): Uint8Array {
  const { types, functions, globals, exports } = parseModule(binary, [
    SECTION.type,
    SECTION.import,
    SECTION.function,
    SECTION.global,
    SECTION.export,
  ]);
  const clock = functions.findIndex(
    (one) => one.import?.module.includes("monotonic-clock") && one.import.name === "now",
  );
  const handle = exports.get(handleExportOf([...exports.keys()]));
  const type = functions[handle?.index ?? -1]?.type;
  if (!handle || type === undefined || clock < 0) unsupported("it has no handler or no clock");
  const parameterCount = types[type]?.[1] as number;
  const served = unsigned(globals.length);
  // A fresh instance knows nothing of the others, so the clock's middle bits stand in for a counter.
  const isChosen = [OP.call, unsigned(clock), OP.wrap, constant((ONE_IN - 1) << COARSE_CLOCK_BITS), OP.and, OP.eqz];
  const body = [
    list([[1, TYPE.i32]]),
    [OP.getGlobal, served, constant(2), OP.lessThan, OP.if, TYPE.none],
    [OP.getGlobal, served, isChosen, OP.or, OP.if, TYPE.none, spans.map((span) => touch(span, parameterCount)), OP.end],
    [OP.getGlobal, served, constant(1), OP.add, OP.setGlobal, served, OP.end],
    Array.from({ length: parameterCount }, (_, index) => [OP.get, index]),
    [OP.call, unsigned(handle.index), OP.end],
  ];
  handle.index = functions.length;
  return replaceSections(binary, ({ id, content }) => {
    if (id === SECTION.function) return appended(content, unsigned(type));
    if (id === SECTION.global) return appended(content, [TYPE.i32, MUTABLE, constant(0), OP.end]);
    if (id === SECTION.code) return appended(content, sized(body));
    if (id === SECTION.export)
      return list([...exports].map(([symbol, { kind, index }]) => [name(symbol), kind, unsigned(index)]));
    return undefined;
  });
}

/** The export that serves requests. StarlingMonkey has one more of its own, with no clean-up function beside it. */
export function handleExportOf(names: readonly string[]): string {
  const handles = names.filter((symbol) => symbol.endsWith("#handle") && !symbol.startsWith("cabi_post_"));
  return (
    handles.find((symbol) => names.includes(`cabi_post_${symbol}`)) ?? handles[0] ?? unsupported("it has no handler")
  );
}

/** At most `count` spans that cover the ascending `pages`. */
export function joinRuns(pages: readonly number[], count: number): Span[] {
  return joinSpans(
    pages.map((page) => ({ start: page * HOST_PAGE_SIZE, end: (page + 1) * HOST_PAGE_SIZE })),
    count,
  );
}
