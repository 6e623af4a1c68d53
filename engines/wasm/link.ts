// componentize-qjs links its engine dynamically: several core instances, and a function table that is filled again for
// every request. This links the engine and our native functions into one static module. Binaryen could merge them too,
// but takes seconds to load and run where this takes a fraction of one.
import { concat, list, name, type Piece, signed, sized, unsigned } from "./binary.ts";
import { type Relocator, relocateBody } from "./code.ts";
import { dataSegments, WASM_PAGE_SIZE } from "./memory-image.ts";
import { type Constant, type CoreModule, type Import, KIND, SECTION, TRAP, typeKey, unsupported } from "./module.ts";

export interface LinkPlan {
  engine: CoreModule;
  /** Imports the engine's functions from `engine`. Its exports are the result's, but for `tableExtras` and
   * those named `replace NAME`, which the engine calls in place of its own function. */
  natives: CoreModule;
  engineFunctions: Map<string, number>;
  /** Exports of `natives` that go in the table, after its first `tableSize` slots. */
  tableExtras: string[];
  tableSize: number;
  memory: Uint8Array;
  /** The value of an address that the dynamic linker would have given the engine. */
  layoutValue(symbol: string): number;
  /** What one of the engine's imports is called in the result, or `undefined` if it must never be called. */
  resolveImport(source: Import): Import | undefined;
}

interface Definition {
  owner: CoreModule;
  type: number;
  import?: Import;
  body?: Uint8Array;
}

const MODULE_HEADER = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

export function link(plan: LinkPlan): Uint8Array {
  const { engine, natives, memory, layoutValue } = plan;

  function globalValue(owner: CoreModule, index: number): number | undefined {
    const { import: source, value, isMutable } = owner.globals[index] ?? unsupported("a global is missing");
    if (!source) return isMutable ? unsupported("a library has state in a global") : evaluate(owner, value as Constant);
    return source.name === "__stack_pointer" ? undefined : layoutValue(source.name);
  }

  function evaluate(owner: CoreModule, { number, globals }: Constant): number {
    return globals.reduce((sum, index) => sum + (globalValue(owner, index) as number), number);
  }

  const definitions = new Map<unknown, Definition>();
  function definitionOf(owner: CoreModule, index: number): Definition {
    const found = owner.functions[index] ?? unsupported("a function is missing");
    const source = found.import;
    if (source?.module === "engine") return definitionOf(engine, plan.engineFunctions.get(source.name) as number);
    const target = source && owner === engine ? plan.resolveImport(source) : source;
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
  const exportOf = (symbol: string): Definition => definitionOf(natives, natives.exports.get(symbol)?.index ?? -1);
  const replacements = new Map(
    [...plan.engineFunctions].flatMap(([symbol, index]) =>
      natives.exports.has(`replace ${symbol}`) ? [[index, exportOf(`replace ${symbol}`)]] : [],
    ),
  );
  const relocator = (owner: CoreModule): Relocator => ({
    function: (index) => indexes.get((owner === engine && replacements.get(index)) || definitionOf(owner, index)) ?? 0,
    type: (index) => typeIndex(owner, index),
    global: (index) => globalValue(owner, index),
  });

  const exported = [...natives.exports.keys()]
    .filter((symbol) => !plan.tableExtras.includes(symbol) && !symbol.startsWith("replace "))
    .map((symbol) => ({ symbol, definition: exportOf(symbol) }));
  const elements = [
    ...engine.elements.map(({ offset, functions }) => ({
      offset: evaluate(engine, offset),
      functions: functions.map((index) => definitionOf(engine, index)),
    })),
    { offset: plan.tableSize, functions: plan.tableExtras.map(exportOf) },
  ];
  // Visiting a body adds what it calls, so this finds all that is reachable and nothing else.
  for (const { owner, body } of definitions.values()) if (body) relocateBody(body, relocator(owner));
  const imports = [...definitions.values()].filter((definition) => definition.import);
  const locals = [...definitions.values()].filter((definition) => definition.body);
  for (const definition of [...imports, ...locals]) indexes.set(definition, indexes.size);

  const typeOf = ({ owner, type }: Definition): Piece => unsigned(typeIndex(owner, type));
  const constant = (value: number): Piece => [0x41, signed(value), 0x0b];
  const section = (id: number, content: Piece): Piece => [id, sized(content)];
  const tableSize = unsigned(plan.tableSize + plan.tableExtras.length);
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
    section(SECTION.memory, list([[0, unsigned(memory.length / WASM_PAGE_SIZE)]])),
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
  return concat([MODULE_HEADER, typeSection, afterTypes]);
}
