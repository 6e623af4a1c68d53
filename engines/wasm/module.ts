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

/** A constant expression: the sum of a number and some globals. */
export interface Constant {
  number: number;
  globals: number[];
}

/** The parts of a core module that static linking needs. Imports come first in each index space. */
export interface CoreModule {
  types: Uint8Array[];
  functions: { type: number; import?: Import; body?: Uint8Array }[];
  globals: { isMutable: boolean; import?: Import; value?: Constant }[];
  exports: Map<string, { kind: number; index: number }>;
  elements: { offset: Constant; functions: number[] }[];
  data: { offset: Constant; bytes: Uint8Array }[];
  /** The initial sizes of the table and memory that it defines. */
  tableSize?: number;
  memoryPages?: number;
}

export function unsupported(what: string): never {
  throw new Error(`Cannot finish the engine's snapshot: ${what}. Is its package the version that mik-sdk pins?`);
}

function readConstant(reader: Reader): Constant {
  const constant: Constant = { number: 0, globals: [] };
  for (let opcode = reader.byte(); opcode !== 0x0b; opcode = reader.byte()) {
    if (opcode === 0x41) constant.number += reader.signed();
    else if (opcode === 0x23) constant.globals.push(reader.number());
    else if (opcode !== 0x6a) unsupported(`a constant has the opcode ${opcode}`);
  }
  return constant;
}

function readMinimum(reader: Reader): number {
  const hasMaximum = reader.byte() & 1;
  const minimum = reader.number();
  if (hasMaximum) reader.number();
  return minimum;
}

function readIsMutable(reader: Reader): boolean {
  reader.byte();
  return reader.byte() === 1;
}

function readImport(reader: Reader, module: CoreModule): void {
  const source = { module: reader.name(), name: reader.name() };
  const kind = reader.byte();
  if (kind === KIND.function) module.functions.push({ type: reader.number(), import: source });
  else if (kind === KIND.global) module.globals.push({ isMutable: readIsMutable(reader), import: source });
  else {
    if (kind === KIND.table) reader.byte();
    readMinimum(reader);
  }
}

/** The offset of an element or data segment, which has to be active in table or memory 0. */
function readOffset(reader: Reader): Constant {
  if (reader.number() !== 0) unsupported("a segment is not active");
  return readConstant(reader);
}

export function exportNamesOf(binary: Uint8Array): string[] {
  return [...parseModule(binary, [SECTION.export]).exports.keys()];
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
          if (reader.byte() !== 0x60) unsupported("a type is not a function's");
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
          module.globals.push({ isMutable: readIsMutable(reader), value: readConstant(reader) });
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
