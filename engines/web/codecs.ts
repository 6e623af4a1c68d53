// The packages that offer these convert in JavaScript, tens of times slower than the linked-in functions.
import { decodeUtf8, encodeUtf8 } from "../quickjs/guest/text.ts";

class Utf8Encoder {
  readonly encoding = "utf-8";

  encode(text: unknown = ""): Uint8Array {
    return encodeUtf8(`${text}`);
  }

  encodeInto(text: string, target: Uint8Array): { read: number; written: number } {
    const bytes = encodeUtf8(text.slice(0, target.length));
    let written = Math.min(bytes.length, target.length);
    while (isContinuation(bytes[written])) written--;
    target.set(bytes.subarray(0, written));
    return { read: (decodeUtf8(bytes.subarray(0, written)) as string).length, written };
  }
}

function isContinuation(byte: number | undefined): boolean {
  return byte !== undefined && byte >> 6 === 2;
}

/** How many bytes from `at` begin a character, and how many that character needs. */
function measure(bytes: Uint8Array, at: number): [valid: number, needed: number] {
  const lead = bytes[at] as number;
  const needed = lead < 0x80 ? 1 : lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  const second = bytes[at + 1] ?? 0;
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  let valid = 1;
  if (second >= lowest && second <= highest) while (valid < needed && isContinuation(bytes[at + valid])) valid++;
  return [valid, needed];
}

function decodeReplacing(bytes: Uint8Array): string {
  let text = "";
  let start = 0;
  for (let at = 0; at < bytes.length; ) {
    const [valid, needed] = measure(bytes, at);
    if (valid !== needed) {
      text += `${decodeUtf8(bytes.subarray(start, at))}\ufffd`;
      start = at + valid;
    }
    at += valid;
  }
  return text + decodeUtf8(bytes.subarray(start));
}

/** Where a character that the bytes cut off begins, or their length. */
function wholeLength(bytes: Uint8Array): number {
  for (let at = Math.max(0, bytes.length - 3); at < bytes.length; at++) {
    const [valid, needed] = measure(bytes, at);
    if (at + valid === bytes.length && valid < needed) return at;
  }
  return bytes.length;
}

class Utf8Decoder {
  readonly encoding = "utf-8";
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  #carried: Uint8Array = new Uint8Array(0);
  #hasBegun = false;

  constructor(label = "utf-8", { fatal = false, ignoreBOM = false } = {}) {
    if (!/^utf-?8$/i.test(label.trim())) throw new RangeError(`On QuickJS, TextDecoder reads UTF-8 only, not ${label}`);
    this.fatal = fatal;
    this.ignoreBOM = ignoreBOM;
  }

  decode(input: ArrayBufferView | ArrayBuffer = new ArrayBuffer(0), { stream = false } = {}): string {
    let bytes = ArrayBuffer.isView(input)
      ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
      : new Uint8Array(input);
    if (this.#carried.length > 0) {
      const joined = new Uint8Array(this.#carried.length + bytes.length);
      joined.set(this.#carried);
      joined.set(bytes, this.#carried.length);
      bytes = joined;
    }
    const whole = bytes.subarray(0, stream ? wholeLength(bytes) : undefined);
    this.#carried = bytes.slice(whole.length);
    const text = decodeUtf8(whole) ?? (this.fatal ? undefined : decodeReplacing(whole));
    const dropsMark = !this.#hasBegun && !this.ignoreBOM && text?.[0] === "\ufeff";
    this.#hasBegun = stream && (this.#hasBegun || whole.length > 0);
    if (text === undefined) throw new TypeError("The data is not valid UTF-8");
    return dropsMark ? text.slice(1) : text;
  }
}

export function installCodecs(): void {
  Object.assign(globalThis, { TextEncoder: Utf8Encoder, TextDecoder: Utf8Decoder });
}
