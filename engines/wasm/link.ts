// Joins an engine, the glue that calls its exports and a snapshot of their memory into one module, and leaves out every
// function that nothing can call. Binaryen could too, but takes seconds to load and run where this takes a tenth of one.
import { concat, list, name, type Piece, signed, sized, unsigned } from "./binary.ts";
import { calleesOf, OP, type Relocator, relocateBody } from "./code.ts";
import { dataSegments, WASM_PAGE_SIZE } from "./memory-image.ts";
import {
  type CoreFunction,
  type CoreModule,
  exportedFunction,
  KIND,
  SECTION,
  TRAP,
  TYPE,
  typeKey,
  unsupported,
} from "./module.ts";

export interface LinkPlan {
  engine: CoreModule;
  /**
   * Imports the engine's exports from `engine`. It exports `provide NAME` for the engine's import of that name,
   * `replace NAME` for the engine to call in place of its own export, and `table NAME` for `table`. Its other imports
   * and exports become the result's.
   */
  glue: CoreModule;
  /** The values of the globals that `glue` imports. */
  addresses: Record<string, number>;
  /** The exports of `glue` that follow the engine's own functions in the table. A slot with another name traps. */
  table: string[];
  memory: Uint8Array;
}

const MODULE_HEADER = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
const HAS_MAXIMUM = 1;
const MUTABLE = 1;

export function link({ engine, glue, addresses, table, memory }: LinkPlan): Uint8Array {
  const owners = new Map([engine, glue].flatMap((owner) => owner.functions.map((one) => [one, owner] as const)));
  const ownerOf = (one: CoreFunction): CoreModule => owners.get(one) as CoreModule;
  const isImport = (one: CoreFunction): boolean => !one.body && ownerOf(one) === glue;

  const replacements = new Map(
    [...glue.exports.keys()]
      .filter((symbol) => symbol.startsWith("replace "))
      .map((symbol) => [exportedFunction(engine, symbol.split(" ")[1] as string), exportedFunction(glue, symbol)]),
  );
  const sameImports = new Map<string, CoreFunction>();
  /** The function that a call to this one reaches. */
  function resolve(one: CoreFunction, caller: CoreModule): CoreFunction {
    if (!one.import) return (caller === engine && replacements.get(one)) || one;
    const { module, name: symbol } = one.import;
    if (module === "engine") return exportedFunction(engine, symbol);
    if (ownerOf(one) === engine)
      return glue.exports.has(`provide ${symbol}`) ? exportedFunction(glue, `provide ${symbol}`) : one;
    // A component may import each function only once.
    const key = `${module}#${symbol}`;
    if (!sameImports.has(key)) sameImports.set(key, one);
    return sameImports.get(key) as CoreFunction;
  }
  const functionAt = (owner: CoreModule, index: number): CoreFunction =>
    resolve(owner.functions[index] ?? unsupported("a function is missing"), owner);

  const exported = [...glue.exports.keys()].filter((symbol) => !/^(?:provide|replace|table) /.test(symbol));
  const elements = [
    ...engine.elements.map(({ offset, functions }) => ({
      offset,
      functions: functions.map((index) => functionAt(engine, index)),
    })),
    ...table.flatMap((symbol, index) =>
      glue.exports.has(symbol)
        ? { offset: (engine.tableSize as number) + index, functions: [exportedFunction(glue, symbol)] }
        : [],
    ),
  ];
  const reachable = new Set([
    ...exported.map((symbol) => exportedFunction(glue, symbol)),
    ...elements.flatMap(({ functions }) => functions),
  ]);
  for (const one of reachable)
    for (const callee of one.body ? calleesOf(one.body) : []) reachable.add(functionAt(ownerOf(one), callee));
  const imports = [...reachable].filter(isImport);
  const defined = [...reachable].filter((one) => !isImport(one));
  const indexes = new Map([...imports, ...defined].map((one, index) => [one, index]));
  const indexOf = (one: CoreFunction): Piece => unsigned(indexes.get(one) as number);

  const types = new Map<string, number>();
  function typeIndex(owner: CoreModule, index: number): number {
    const key = typeKey(owner, index);
    if (!types.has(key)) types.set(key, types.size);
    return types.get(key) as number;
  }
  const typeOf = (one: CoreFunction): Piece => unsigned(typeIndex(ownerOf(one), one.type));

  const globals = [...engine.globals, ...glue.globals].filter((one) => !one.import);
  const constant = (value: number): Piece => [OP.const, signed(value)];
  const relocator = (owner: CoreModule): Relocator => ({
    function: (index) => indexes.get(functionAt(owner, index)) as number,
    type: (index) => typeIndex(owner, index),
    global(opcode, index) {
      const one = owner.globals[index] ?? unsupported("a global is missing");
      if (!one.import) return [opcode, unsigned(globals.indexOf(one))];
      return constant(addresses[one.import.name] ?? unsupported(`${one.import.name} has no address`));
    },
  });

  const section = (id: number, items: readonly Piece[]): Piece => [id, sized(list(items))];
  const tableSize = unsigned((engine.tableSize as number) + table.length);
  const afterTypes = [
    section(
      SECTION.import,
      imports.map((one) => [name(one.import?.module ?? ""), name(one.import?.name ?? ""), KIND.function, typeOf(one)]),
    ),
    section(SECTION.function, defined.map(typeOf)),
    section(SECTION.table, [[TYPE.funcref, HAS_MAXIMUM, tableSize, tableSize]]),
    section(SECTION.memory, [[0, unsigned(memory.length / WASM_PAGE_SIZE)]]),
    section(
      SECTION.global,
      globals.map(({ value = 0 }) => [TYPE.i32, MUTABLE, constant(value), OP.end]),
    ),
    section(SECTION.export, [
      [name("memory"), KIND.memory, 0],
      ...exported.map((symbol) => [name(symbol), KIND.function, indexOf(exportedFunction(glue, symbol))]),
    ]),
    section(
      SECTION.element,
      elements.map(({ offset, functions }) => [0, constant(offset), OP.end, list(functions.map(indexOf))]),
    ),
    section(
      SECTION.code,
      defined.map((one) => sized(relocateBody(one.body ?? TRAP, relocator(ownerOf(one))))),
    ),
    section(SECTION.data, dataSegments(memory)),
  ];
  const typeSection = section(
    SECTION.type,
    [...types.keys()].map((key) => Buffer.from(key, "hex")),
  );
  return concat([MODULE_HEADER, typeSection, afterTypes]);
}
