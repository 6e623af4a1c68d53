import { Reader, sectionsOf } from "./binary.ts";

export const SECTION = {
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  memory: 5,
  global: 6,
  export: 7,
  element: 9,
  code: 10,
  data: 11,
} as const;
export const KIND = { function: 0, table: 1, memory: 2, global: 3 } as const;

export interface Import {
  module: string;
  name: string;
}

export const TYPE = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, funcref: 0x70, function: 0x60, none: 0x40 } as const;

export interface CoreFunction {
  type: number;
  import?: Import;
  body?: Uint8Array;
}

/** The parts of a core module that static linking needs. Imports come first in each index space. */
export interface CoreModule {
  types: Uint8Array[];
  functions: CoreFunction[];
  globals: { import?: Import; value?: number }[];
  exports: Map<string, { kind: number; index: number }>;
  elements: { offset: number; functions: number[] }[];
  data: { offset: number; bytes: Uint8Array }[];
  /** The initial sizes of the table and memory that it defines. */
  tableSize?: number;
  memoryPages?: number;
}

export function unsupported(what: string): never {
  throw new Error(`Cannot finish the engine's snapshot: ${what}. Is its package the version that mik-sdk pins?`);
}

/** An expression that is one `i32.const`. */
function readConstant(reader: Reader): number {
  const [opcode, value, end] = [reader.byte(), reader.signed(), reader.byte()];
  return opcode === 0x41 && end === 0x0b ? value : unsupported("a constant is not a plain number");
}

function readMinimum(reader: Reader): number {
  const hasMaximum = reader.byte() & 1;
  const minimum = reader.number();
  if (hasMaximum) reader.number();
  return minimum;
}

/** A value type, and whether it is mutable. */
const GLOBAL_TYPE_SIZE = 2;

function readImport(reader: Reader, module: CoreModule): void {
  const source = { module: reader.name(), name: reader.name() };
  const kind = reader.byte();
  if (kind === KIND.function) module.functions.push({ type: reader.number(), import: source });
  else if (kind === KIND.global) {
    reader.at += GLOBAL_TYPE_SIZE;
    module.globals.push({ import: source });
  } else {
    if (kind === KIND.table) reader.byte();
    readMinimum(reader);
  }
}

/** The offset of an element or data segment, which has to be active in table or memory 0. */
function readOffset(reader: Reader): number {
  if (reader.number() !== 0) unsupported("a segment is not active");
  return readConstant(reader);
}

export function parseModule(binary: Uint8Array, wanted: readonly number[] = Object.values(SECTION)): CoreModule {
  const module: CoreModule = { types: [], functions: [], globals: [], exports: new Map(), elements: [], data: [] };
  for (const { id, content } of sectionsOf(binary)) {
    if (!wanted.includes(id)) continue;
    const reader = new Reader(content);
    const defined = module.functions.filter((one) => !one.import);
    for (let count = reader.number(), index = 0; index < count; index++) {
      const start = reader.at;
      switch (id) {
        case SECTION.type:
          if (reader.byte() !== TYPE.function) unsupported("a type is not a function's");
          reader.sized();
          reader.sized();
          module.types.push(content.subarray(start, reader.at));
          break;
        case SECTION.import:
          readImport(reader, module);
          break;
        case SECTION.function:
          module.functions.push({ type: reader.number() });
          break;
        case SECTION.table:
          reader.byte();
          module.tableSize = readMinimum(reader);
          break;
        case SECTION.memory:
          module.memoryPages = readMinimum(reader);
          break;
        case SECTION.global:
          reader.at += GLOBAL_TYPE_SIZE;
          module.globals.push({ value: readConstant(reader) });
          break;
        case SECTION.export:
          module.exports.set(reader.name(), { kind: reader.byte(), index: reader.number() });
          break;
        case SECTION.element:
          module.elements.push({ offset: readOffset(reader), functions: reader.list(() => reader.number()) });
          break;
        case SECTION.code:
          Object.assign(defined[index] as object, { body: reader.sized() });
          break;
        case SECTION.data:
          module.data.push({ offset: readOffset(reader), bytes: reader.sized() });
          break;
      }
    }
  }
  return module;
}

/** The body of a function that traps. */
export const TRAP: Uint8Array = Uint8Array.of(0, 0x00, 0x0b);

/** Equal for equal types, in any module. */
export const typeKey = (module: CoreModule, index: number): string =>
  Buffer.from(module.types[index] as Uint8Array).toString("hex");

export const exportedFunction = (module: CoreModule, symbol: string): CoreFunction =>
  module.functions[module.exports.get(symbol)?.index ?? -1] ?? unsupported(`it does not export ${symbol}`);

/** The value types of a function's parameters and of its results. */
export function signatureOf(module: CoreModule, { type }: CoreFunction): [number[], number[]] {
  const reader = new Reader((module.types[type] as Uint8Array).subarray(1));
  return [[...reader.sized()], [...reader.sized()]];
}

/** An exported function's type in the text format. */
export function typeText(module: CoreModule, symbol: string): string {
  const [parameters, results] = signatureOf(module, exportedFunction(module, symbol)).map((types) =>
    types.map((type) => Object.entries(TYPE).find(([, code]) => code === type)?.[0]).join(" "),
  );
  return `(param ${parameters}) (result ${results})`;
}

/** Both engines have their stack at the start of memory, and its pointer as their first global. */
export const stackTopOf = ({ globals }: CoreModule): number => globals[0]?.value ?? unsupported("it has no stack");
