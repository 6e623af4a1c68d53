// Finds the records of bridge/bindings/native.ts in a snapshot, and turns their functions into C functions.

import { placesOf } from "../../wasm/memory-image.ts";
import { RECORD_MARK } from "../guest/native.ts";

export interface NativeRecord {
  name: string;
  signature: string;
  /** The address of the JavaScript function. */
  target: number;
  /** The address of a built-in function. */
  model: number;
}

/** A value is eight bytes, with its tag in the upper half. A float is stored less this. */
const FLOAT_OFFSET = 0x7ff8000a00000000n;
const TAG = { string: -7, object: -1 };
const RECORD_TAGS = [TAG.string, TAG.string, TAG.object, TAG.object];
/** Offsets from the address of a string or an object. */
const REFERENCE_COUNT = -4;
const STRING = { length: 0, bytes: 16 };
const OBJECT = { classId: 10, context: 24, code: 28, parameterCount: 32, end: 36 };

export function findRecords(memory: Buffer): NativeRecord[] {
  const mark = Buffer.alloc(8);
  mark.writeDoubleLE(RECORD_MARK);
  mark.writeBigUInt64LE(BigInt.asUintN(64, mark.readBigUInt64LE() - FLOAT_OFFSET));
  const textAt = (string: number): string =>
    memory.toString(
      "latin1",
      string + STRING.bytes,
      string + STRING.bytes + memory.readUInt32LE(string + STRING.length),
    );

  const records = new Map<number, NativeRecord>();
  for (const at of placesOf(memory, mark)) {
    // The mark is also among the constants of the function that makes the records.
    if (RECORD_TAGS.some((tag, index) => memory.readInt32LE(at + 12 + 8 * index) !== tag)) continue;
    const [name = 0, signature = 0, target = 0, model = 0] = RECORD_TAGS.map((_, index) =>
      memory.readUInt32LE(at + 8 + 8 * index),
    );
    records.set(target, { name: textAt(name), signature: textAt(signature), target, model });
  }
  return [...records.values()];
}

/** The address of the `JSContext`. */
export const contextOf = (memory: Buffer, { model }: NativeRecord): number =>
  memory.readUInt32LE(model + OBJECT.context);

/** From now on, calling the record's function calls the function in this slot of the table. */
export function makeNative(memory: Buffer, record: NativeRecord, slot: number, parameterCount: number): void {
  const { target, model } = record;
  const context = contextOf(memory, record);
  memory.writeUInt16LE(memory.readUInt16LE(model + OBJECT.classId), target + OBJECT.classId);
  // The zeros mean the plain calling convention.
  memory.fill(0, target + OBJECT.context, target + OBJECT.end);
  memory.writeUInt32LE(context, target + OBJECT.context);
  memory.writeUInt32LE(memory.readUInt32LE(context + REFERENCE_COUNT) + 1, context + REFERENCE_COUNT);
  memory.writeUInt32LE(slot, target + OBJECT.code);
  memory.writeUInt8(parameterCount, target + OBJECT.parameterCount);
}
