// componentize-qjs links its engine dynamically: eight core instances, two memories, and a function table that is
// filled again for every request. This links the same snapshot into one static module. Binaryen could merge them too,
// but takes seconds to load and run where this takes a fraction of one.
import { concat, coreModulesOf, HEADER_SIZE, list, name, type Piece, signed, sized, unsigned } from "./binary.ts";
import { type Relocator, relocateBody } from "./code.ts";
import { MallocHeap } from "./malloc-heap.ts";
import { dataSegments, memoryOf } from "./memory-image.ts";
import {
  type Constant,
  type CoreModule,
  exportNamesOf,
  type Import,
  KIND,
  parseModule,
  SECTION,
  unsupported,
} from "./module.ts";
import { joinRuns, withPretouch } from "./pretouch.ts";
import { livePages, tidyQuickJsHeap } from "./quickjs-heap.ts";

export interface LinkOptions {
  /** A module whose exports, named `interface#function`, satisfy imports. */
  intrinsics: Uint8Array;
  /** What an import is called in the linked module, or `undefined` if nothing calls it. */
  resolveImport(source: Import, isFromEngine: boolean): Import | undefined;
  /** Whether a text in the heap is the source of a function that nobody will ask `toString` of. */
  isDispensableSource(text: string): boolean;
  /** The code never calls `eval` or `Function`, so the engine's parser can go. */
  dropsParser: boolean;
}

interface Definition {
  owner: CoreModule;
  type: number;
  import?: Import;
  body?: Uint8Array;
}

/** Of the 32 runs of pages that a host restores, this leaves a few for the stack and for what a request allocates. */
const PRETOUCHED_RUNS = 24;
/** The type of QuickJS's `eval_internal`, the one way into its parser: (i32, i64, six times i32) to i64. */
const EVAL_TYPE = "60087f7e7f7f7f7f7f7f017e";
const TRAP = Uint8Array.of(0, 0x00, 0x0b);

export function linkSnapshot(component: Uint8Array, options: LinkOptions): Uint8Array {
  const binaries = coreModulesOf(component);
  const exporting = (wanted: (name: string) => boolean): CoreModule =>
    parseModule(binaries.find((binary) => exportNamesOf(binary).some(wanted)) ?? unsupported("a module is missing"));
  const main = exporting((name) => name === "__heap_base");
  const engine = exporting((name) => name === "wit_dylib_initialize");
  const bindings = exporting((name) => name.endsWith("#handle"));
  const intrinsics = parseModule(options.intrinsics);

  function layoutValue(symbol: string): number {
    const global = main.globals[main.exports.get(symbol)?.index ?? -1];
    return global?.value?.number ?? unsupported(`${symbol} is missing`);
  }

  function globalValue(owner: CoreModule, index: number): number | undefined {
    const { import: source, value, isMutable } = owner.globals[index] ?? unsupported("a global is missing");
    if (!source) return isMutable ? unsupported("a library has state in a global") : evaluate(owner, value as Constant);
    if (source.name === "__stack_pointer") return undefined;
    if (source.module !== "env") return layoutValue(source.name);
    return layoutValue(`${owner === engine ? "componentize_qjs_runtime" : "wit-dylib"}.wasm:${source.name.slice(2)}`);
  }

  function evaluate(owner: CoreModule, { number, globals }: Constant): number {
    return globals.reduce((sum, index) => sum + (globalValue(owner, index) as number), number);
  }

  const typeKey = (owner: CoreModule, index: number): string =>
    Buffer.from(owner.types[index] as Uint8Array).toString("hex");

  if (options.dropsParser) {
    const pointedTo = engine.elements.flatMap(({ functions }) => functions.map((index) => engine.functions[index]));
    const [evaluator, another] = pointedTo.filter((one) => one && typeKey(engine, one.type) === EVAL_TYPE);
    if (!evaluator || another) unsupported("its parser cannot be told apart");
    evaluator.body = TRAP;
  }

  const definitions = new Map<unknown, Definition>();
  function definitionOf(owner: CoreModule, index: number): Definition {
    const found = owner.functions[index] ?? unsupported("a function is missing");
    const source = found.import;
    const provider = source?.module === "env" ? engine : intrinsics;
    const provided =
      source && provider.exports.get(source.module === "env" ? source.name : `${source.module}#${source.name}`);
    if (provided) return definitionOf(provider, provided.index);
    const target = source && options.resolveImport(source, owner === engine);
    const key = target ? `${target.module}#${target.name}` : found;
    if (!definitions.has(key)) {
      definitions.set(key, {
        owner,
        type: found.type,
        ...(target ? { import: target } : { body: found.body ?? TRAP }),
      });
    }
    return definitions.get(key) as Definition;
  }

  const types = new Map<string, number>();
  function typeIndex(owner: CoreModule, index: number): number {
    const key = typeKey(owner, index);
    if (!types.has(key)) types.set(key, types.size);
    return types.get(key) as number;
  }

  const indexes = new Map<Definition, number>();
  const indexOf = (definition: Definition): Piece => unsigned(indexes.get(definition) as number);
  const relocator = (owner: CoreModule): Relocator => ({
    function: (index) => indexes.get(definitionOf(owner, index)) ?? 0,
    type: (index) => typeIndex(owner, index),
    global: (index) => globalValue(owner, index),
  });

  const exported = [...bindings.exports]
    .filter(([symbol, { kind }]) => kind === KIND.function && !symbol.startsWith("__wasm"))
    .map(([symbol, { index }]) => ({ symbol, definition: definitionOf(bindings, index) }));
  const elements = [engine, bindings].flatMap((owner) =>
    owner.elements.map(({ offset, functions }) => ({
      offset: evaluate(owner, offset),
      functions: functions.map((index) => definitionOf(owner, index)),
    })),
  );
  // Visiting a body adds what it calls, so this finds all that is reachable and nothing else.
  for (const { owner, body } of definitions.values()) if (body) relocateBody(body, relocator(owner));
  const imports = [...definitions.values()].filter((definition) => definition.import);
  const locals = [...definitions.values()].filter((definition) => definition.body);
  for (const definition of [...imports, ...locals]) indexes.set(definition, indexes.size);

  const memory = memoryOf(main);
  const heap = MallocHeap.find(memory) ?? unsupported("its allocator is not the expected one");
  tidyQuickJsHeap(memory, heap, options.isDispensableSource);

  const typeOf = ({ owner, type }: Definition): Piece => unsigned(typeIndex(owner, type));
  const constant = (value: number): Piece => [0x41, signed(value), 0x0b];
  const section = (id: number, content: Piece): Piece => [id, sized(content)];
  const tableSize = unsigned(main.tableSize as number);
  const afterTypes = [
    section(
      SECTION.import,
      list(
        imports.map((one) => [
          name(one.import?.module ?? ""),
          name(one.import?.name ?? ""),
          KIND.function,
          typeOf(one),
        ]),
      ),
    ),
    section(SECTION.function, list(locals.map(typeOf))),
    section(SECTION.table, list([[0x70, 1, tableSize, tableSize]])),
    section(SECTION.memory, list([[0, unsigned(main.memoryPages as number)]])),
    section(SECTION.global, list([[0x7f, 1, constant(layoutValue("__stack_pointer"))]])),
    section(
      SECTION.export,
      list([
        [name("memory"), KIND.memory, 0],
        ...exported.map(({ symbol, definition }) => [name(symbol), KIND.function, indexOf(definition)]),
      ]),
    ),
    section(
      SECTION.element,
      list(elements.map(({ offset, functions }) => [0, constant(offset), list(functions.map(indexOf))])),
    ),
    section(
      SECTION.code,
      list(locals.map(({ owner, body }) => sized(relocateBody(body as Uint8Array, relocator(owner))))),
    ),
    section(SECTION.data, list(dataSegments(memory))),
  ];
  const typeSection = section(SECTION.type, list([...types.keys()].map((key) => Buffer.from(key, "hex"))));
  const linked = concat([(binaries[0] as Uint8Array).subarray(0, HEADER_SIZE), typeSection, afterTypes]);
  return withPretouch(linked, joinRuns(livePages(memory, layoutValue("__stack_pointer"), heap.top), PRETOUCHED_RUNS));
}
