import { defineInterfaces } from "../define.ts";
import { leftOut } from "../report.ts";
import { concatBytes, toDictionary, viewBytes } from "../webidl.ts";
import { decodeLossy, decodeUtf8, encodeUtf8, isContinuation, measure } from "./utf8.ts";

interface DecoderOptions {
  fatal?: boolean;
  ignoreBOM?: boolean;
}

export interface Decoder {
  readonly encoding: string;
  decode(input?: Uint8Array, options?: { stream?: boolean }): string;
}

const UTF8_LABEL = /^[\t\n\f\r ]*(?:utf-?8|unicode-1-1-utf-8|unicode[12][01]utf8|x-unicode20utf8)[\t\n\f\r ]*$/i;

let createOtherDecoder = (label: string, _options: DecoderOptions): Decoder =>
  leftOut(`The encoding ${label}`, "TextDecoder encodings");

export function useOtherDecoders(create: typeof createOtherDecoder): void {
  createOtherDecoder = create;
}

class Utf8Encoder {
  get encoding(): string {
    return "utf-8";
  }

  encode(text: unknown = ""): Uint8Array {
    return encodeUtf8(`${text}`);
  }

  encodeInto(text: string, target: Uint8Array): { read: number; written: number } {
    if (!(target instanceof Uint8Array)) throw new TypeError("encodeInto writes to a Uint8Array");
    const bytes = encodeUtf8(`${text}`.slice(0, target.length + 1));
    let written = Math.min(bytes.length, target.length);
    while (isContinuation(bytes[written])) written--;
    target.set(bytes.subarray(0, written));
    return { read: (decodeUtf8(bytes.subarray(0, written)) as string).length, written };
  }
}

/** Where a character that the bytes cut off begins, or their length. */
function wholeLength(bytes: Uint8Array): number {
  for (let at = Math.max(0, bytes.length - 3); at < bytes.length; at++) {
    const [valid, needed] = measure(bytes, at);
    if (at + valid === bytes.length && valid < needed) return at;
  }
  return bytes.length;
}

class AnyDecoder {
  readonly #fatal: boolean;
  readonly #ignoreBOM: boolean;
  readonly #other: Decoder | undefined;
  #carried: Uint8Array = new Uint8Array(0);
  #hasBegun = false;

  constructor(label = "utf-8", options?: DecoderOptions) {
    const { fatal, ignoreBOM } = toDictionary(options, "The options of TextDecoder");
    this.#fatal = Boolean(fatal);
    this.#ignoreBOM = Boolean(ignoreBOM);
    this.#other = UTF8_LABEL.test(label) ? undefined : createOtherDecoder(`${label}`, { fatal, ignoreBOM });
  }

  get encoding(): string {
    return this.#other?.encoding ?? "utf-8";
  }

  get fatal(): boolean {
    return this.#fatal;
  }

  get ignoreBOM(): boolean {
    return this.#ignoreBOM;
  }

  decode(input: unknown = new Uint8Array(0), options?: { stream?: boolean }): string {
    const stream = Boolean(options?.stream);
    let bytes = viewBytes(input, "What TextDecoder reads");
    if (this.#other) return this.#other.decode(bytes, { stream });
    if (this.#carried.length > 0) bytes = concatBytes([this.#carried, bytes]);
    const whole = bytes.subarray(0, stream ? wholeLength(bytes) : undefined);
    this.#carried = bytes.slice(whole.length);
    const dropsMark = !this.#hasBegun && !this.#ignoreBOM;
    this.#hasBegun = stream && (this.#hasBegun || whole.length > 0);
    const text = this.#fatal ? decodeUtf8(whole) : decodeLossy(whole);
    if (text === undefined) throw new TypeError("The encoded data was not valid for encoding utf-8");
    return dropsMark && text[0] === "\ufeff" ? text.slice(1) : text;
  }
}

export function installCodecs(): void {
  defineInterfaces({ TextEncoder: Utf8Encoder, TextDecoder: AnyDecoder });
}
