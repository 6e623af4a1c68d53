// Moves values between JavaScript and the engine's linear memory, in the canonical ABI's layout.
// Each `take` frees the block that the host allocated, and each `put` allocates one.
import { dealloc, memory, realloc } from "mik:engine/core";
import type { Header } from "../../../protocol/records.ts";

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

let buffer: ArrayBuffer;
let covered = 0;
export let bytes: Uint8Array;
export let words: Int32Array;
/** The number of items in the block that the last `put` gave. */
export let count = 0;

/** Makes the views reach `end`. Memory that has grown has a new buffer, and the old one stays valid for what it covers. */
export function cover(end: number): void {
  if (end <= covered) return;
  buffer = memory.buffer;
  covered = buffer.byteLength;
  bytes = new Uint8Array(buffer);
  words = new Int32Array(buffer);
}

export function allocate(size: number): number {
  const start = realloc(0, 0, 4, (size | 0) + 1);
  if (start + size > covered) cover(start + size);
  return start;
}

/** Bytes that are not UTF-8, which only a header can have, are read as Latin-1. */
export function takeText(start: number, length: number): string {
  if (length === 0) return "";
  if (start + length > covered) cover(start + length);
  const encoded = new Uint8Array(buffer, start, length);
  try {
    return decoder.decode(encoded);
  } catch {
    return Array.from(encoded, (byte) => String.fromCharCode(byte)).join("");
  } finally {
    dealloc(start);
  }
}

export function takeBytes(start: number, length: number): Uint8Array {
  const copy = new Uint8Array(length);
  if (length === 0) return copy;
  if (start + length > covered) cover(start + length);
  copy.set(new Uint8Array(buffer, start, length));
  dealloc(start);
  return copy;
}

export function takePairs(list: number, length: number, lowersNames: boolean): Header[] {
  const pairs: Header[] = [];
  if (length === 0) return pairs;
  cover(list + 16 * length);
  for (let index = 0, at = list >> 2; index < length; index++, at += 4) {
    const name = takeText(words[at] as number, words[at + 1] as number);
    pairs[index] = [
      lowersNames ? name.toLowerCase() : name,
      takeText(words[at + 2] as number, words[at + 3] as number),
    ];
  }
  dealloc(list);
  return pairs;
}

export const encodeText = (text: string): Uint8Array => encoder.encode(text);

/** A UTF-16 unit takes at most three bytes. */
export const roomFor = (text: string): number => 3 * text.length;

/** Gives the number of bytes. */
export function writeText(text: string, start: number, room: number): number {
  return encoder.encodeInto(text, new Uint8Array(buffer, start, room)).written | 0;
}

export function putText(text: string): number {
  const room = roomFor(text);
  const start = allocate(room);
  count = writeText(text, start, room);
  return start;
}

export function putBytes(content: Uint8Array): number {
  count = content.length | 0;
  const start = allocate(count);
  bytes.set(content, start);
  return start;
}

export function putInts(items: readonly number[]): number {
  count = items.length | 0;
  const start = allocate(4 * count);
  for (let index = 0; index < count; index++) words[(start >> 2) + index] = items[index] as number;
  return start;
}

/** The list and all of its text are one block, since each call to the encoder costs more than the text in it. */
export function putPairs(pairs: readonly Header[]): number {
  count = pairs.length | 0;
  let text = "";
  for (let index = 0; index < count; index++) text += (pairs[index] as Header)[0] + (pairs[index] as Header)[1];
  const room = roomFor(text);
  const list = allocate(16 * count + room);
  let start = list + 16 * count;
  const isAscii = writeText(text, start, room) === text.length;
  for (let index = 0, at = list >> 2; index < 2 * count; index++, at += 2) {
    const piece = (pairs[index >> 1] as Header)[index & 1] as string;
    const length = isAscii ? piece.length : writeText(piece, start, roomFor(piece));
    words[at] = start;
    words[at + 1] = length;
    start += length;
  }
  return list;
}
