import { type Piece, Reader, signed, unsigned } from "./binary.ts";
import { unsupported } from "./module.ts";

/** Gives a function body's references their meaning in the linked module. */
export interface Relocator {
  function(index: number): number;
  type(index: number): number;
  /** The value of a global that never changes, or `undefined` for the stack pointer. */
  global(index: number): number | undefined;
}

export interface Instruction {
  opcode: number;
  /** Its place in the body. */
  start: number;
  end: number;
  /** The function that it calls directly. */
  callee?: number | undefined;
}

const CALLS = [0x10, 0x12];

function skipImmediates(opcode: number, reader: Reader): void {
  const numbers = (count: number): void => {
    for (let left = count; left > 0; left--) reader.number();
  };
  const isIn = (first: number, last: number): boolean => opcode >= first && opcode <= last;
  if (isIn(0x20, 0x24) || isIn(0x3f, 0x42) || isIn(0x02, 0x04) || isIn(0x0c, 0x0d)) numbers(1);
  else if (isIn(0x28, 0x3e) || opcode === 0x11 || opcode === 0x13) numbers(2);
  else if (opcode === 0x0e) numbers(reader.number() + 1);
  else if (opcode === 0x43) reader.at += 4;
  else if (opcode === 0x44) reader.at += 8;
  else if (opcode === 0xfc) {
    // Saturating conversions, memory.copy and memory.fill.
    const which = reader.number();
    numbers(which < 8 ? 0 : which === 10 ? 2 : which === 11 ? 1 : unsupported(`it uses the instruction 0xfc ${which}`));
  } else if (![0x00, 0x01, 0x05, 0x0b, 0x0f, 0x1a, 0x1b].includes(opcode) && (opcode < 0x45 || opcode > 0xc4)) {
    unsupported(`it uses the opcode ${opcode}`);
  }
}

export function instructionsOf(body: Uint8Array): Instruction[] {
  const reader = new Reader(body);
  const instructions: Instruction[] = [];
  // The locals come first.
  reader.list(() => [reader.number(), reader.byte()]);
  while (!reader.isDone) {
    const start = reader.at;
    const opcode = reader.byte();
    const callee = CALLS.includes(opcode) ? reader.number() : void skipImmediates(opcode, reader);
    instructions.push({ opcode, start, end: reader.at, callee });
  }
  return instructions;
}

/** The instruction with new references, or `undefined` if it has none. */
function relocateInstruction(opcode: number, reader: Reader, relocator: Relocator): Piece | undefined {
  switch (opcode) {
    case 0x02:
    case 0x03:
    case 0x04: {
      // A block's type is negative for a plain value type.
      const type = reader.signed();
      return type < 0 ? undefined : [opcode, signed(relocator.type(type))];
    }
    case 0x10:
    case 0x12:
      return [opcode, unsigned(relocator.function(reader.number()))];
    case 0x11:
    case 0x13:
      return [opcode, unsigned(relocator.type(reader.number())), unsigned(reader.number())];
    case 0x23:
    case 0x24: {
      const value = relocator.global(reader.number());
      if (value === undefined) return [opcode, 0];
      return opcode === 0x23 ? [0x41, signed(value)] : unsupported("it writes to a global");
    }
    default:
      return undefined;
  }
}

export function relocateBody(body: Uint8Array, relocator: Relocator): Piece {
  const reader = new Reader(body);
  const pieces: Piece[] = [];
  let copied = 0;
  for (const { opcode, start, end } of instructionsOf(body)) {
    reader.at = start + 1;
    const replacement = relocateInstruction(opcode, reader, relocator);
    if (replacement === undefined) continue;
    pieces.push(body.subarray(copied, start), replacement);
    copied = end;
  }
  return [pieces, body.subarray(copied)];
}
