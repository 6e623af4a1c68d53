// Reads and rewrites the bodies of functions.
import { type Piece, Reader, signed, unsigned } from "./binary.ts";
import { unsupported } from "./module.ts";

export const OP = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  brTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  drop: 0x1a,
  select: 0x1b,
  get: 0x20,
  set: 0x21,
  tee: 0x22,
  getGlobal: 0x23,
  setGlobal: 0x24,
  load: 0x28,
  store: 0x36,
  lastStore: 0x3e,
  memorySize: 0x3f,
  const: 0x41,
  const64: 0x42,
  constFloat: 0x43,
  constDouble: 0x44,
  eqz: 0x45,
  lessThan: 0x49,
  add: 0x6a,
  subtract: 0x6b,
  and: 0x71,
  or: 0x72,
  wrap: 0xa7,
  lastNumeric: 0xc4,
  extended: 0xfc,
} as const;

/** `unreachable`, `nop` and the others with no immediate, apart from the numeric ones. */
const PLAIN: readonly number[] = [0, 1, OP.else, OP.end, OP.return, OP.drop, OP.select];
/** The immediates of each extended instruction that we know: eight conversions, `memory.copy` and `memory.fill`. */
const EXTENDED_IMMEDIATES: Record<number, number> = { ...Array(8).fill(0), 10: 2, 11: 1 };

function skipImmediates(opcode: number, reader: Reader): void {
  let count = 0;
  if (opcode >= OP.eqz && opcode <= OP.lastNumeric) return;
  if ((opcode >= OP.get && opcode <= OP.setGlobal) || (opcode >= OP.memorySize && opcode <= OP.const64)) count = 1;
  else if ((opcode >= OP.load && opcode <= OP.lastStore) || opcode === OP.callIndirect) count = 2;
  else if ((opcode >= OP.block && opcode <= OP.if) || opcode === OP.br || opcode === OP.brIf || opcode === OP.call)
    count = 1;
  else if (opcode === OP.brTable) count = reader.number() + 1;
  else if (opcode === OP.constFloat) reader.at += 4;
  else if (opcode === OP.constDouble) reader.at += 8;
  else if (opcode === OP.extended)
    count = EXTENDED_IMMEDIATES[reader.number()] ?? unsupported("it uses a table opcode");
  else if (!PLAIN.includes(opcode)) unsupported(`it uses the opcode ${opcode}`);
  for (; count > 0; count--) reader.number();
}

/** Calls `edit` with a reader at each instruction's immediates, and puts what it gives in that instruction's place. */
export function editBody(body: Uint8Array, edit: (opcode: number, reader: Reader) => Piece | undefined): Piece {
  const reader = new Reader(body);
  const pieces: Piece[] = [];
  let copied = 0;
  // The locals come first.
  reader.list(() => [reader.number(), reader.byte()]);
  while (!reader.isDone) {
    const start = reader.at;
    const opcode = reader.byte();
    const replacement = edit(opcode, reader);
    reader.at = start + 1;
    skipImmediates(opcode, reader);
    if (replacement === undefined) continue;
    pieces.push(body.subarray(copied, start), replacement);
    copied = reader.at;
  }
  return [pieces, body.subarray(copied)];
}

/** The functions that a body calls directly. */
export function calleesOf(body: Uint8Array): Set<number> {
  const callees = new Set<number>();
  editBody(body, (opcode, reader) => void (opcode === OP.call && callees.add(reader.number())));
  return callees;
}

/** Gives a function body's references their meaning in the linked module. */
export interface Relocator {
  function(index: number): number;
  type(index: number): number;
  /** The instruction that takes the place of this read or write. */
  global(opcode: number, index: number): Piece;
}

export function relocateBody(body: Uint8Array, relocator: Relocator): Piece {
  return editBody(body, (opcode, reader) => {
    if (opcode === OP.call) return [opcode, unsigned(relocator.function(reader.number()))];
    if (opcode === OP.callIndirect)
      return [opcode, unsigned(relocator.type(reader.number())), unsigned(reader.number())];
    if (opcode === OP.getGlobal || opcode === OP.setGlobal) return relocator.global(opcode, reader.number());
    // A block's type is negative for a plain value type.
    const type = opcode >= OP.block && opcode <= OP.if ? reader.signed() : -1;
    return type < 0 ? undefined : [opcode, signed(relocator.type(type))];
  });
}
