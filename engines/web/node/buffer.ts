import { Buffer } from "buffer/";
import { define } from "../define.ts";
import { toUrlSafe } from "../text/binary.ts";
import { decodeLossy, decodeUtf8, encodeUtf8 } from "../text/utf8.ts";
import { viewBytes } from "../webidl.ts";

export { INSPECT_MAX_BYTES, kMaxLength, SlowBuffer } from "buffer/";
export { Blob, File } from "../blob.ts";
export { Buffer };

type Method = (this: Buffer, ...values: unknown[]) => unknown;

const is = (pattern: RegExp, encoding: unknown): boolean => typeof encoding === "string" && pattern.test(encoding);
const isUtf8Name = (encoding: unknown): boolean => encoding === undefined || is(/^utf-?8$/i, encoding);
/** The package reads either alphabet as `base64`, but does not know the other's name. */
const known = (encoding: unknown): unknown => (is(/^base64url$/i, encoding) ? "base64" : encoding);

/** Node stops at the first pair that is not hexadecimal, where the package would read half of it. */
function wholePairs(text: string): string {
  const end = text.search(/[^\da-f]/i);
  return end < 0 ? text : text.slice(0, end - (end % 2));
}

// The package predates `base64url`, and converts UTF-8 far more slowly than the engine does.
const { from, byteLength, isEncoding } = Buffer as unknown as Record<
  "from" | "byteLength" | "isEncoding",
  (...values: unknown[]) => unknown
>;
const { toString: toText, write } = Buffer.prototype as Record<"toString" | "write", Method>;

define(Buffer, {
  from(value: unknown, encoding?: unknown, length?: unknown) {
    if (typeof value !== "string") return from(value, encoding, length);
    if (isUtf8Name(encoding)) return Object.setPrototypeOf(encodeUtf8(value), Buffer.prototype);
    return from(is(/^hex$/i, encoding) ? wholePairs(value) : value, known(encoding));
  },
  byteLength: (value: unknown, encoding?: unknown) => byteLength(value, known(encoding)),
  isEncoding: (encoding: unknown) => isEncoding(known(encoding)),
});
// Libraries copy the statics with `for…in`.
for (const name of ["from", "byteLength", "isEncoding"]) Object.defineProperty(Buffer, name, { enumerable: true });

define(Buffer.prototype, {
  toString(this: Buffer, encoding?: unknown, start?: number, end?: number) {
    if (isUtf8Name(encoding))
      return decodeLossy(this.subarray(Math.max(start ?? 0, 0), Math.max(end ?? this.length, 0)));
    const text = toText.call(this, known(encoding), start, end) as string;
    return known(encoding) === encoding ? text : toUrlSafe(text);
  },
  write(this: Buffer, text: unknown, ...rest: unknown[]) {
    return write.call(this, text, ...rest.map(known));
  },
});
Object.defineProperty(Buffer, "name", { value: "Buffer" });

export const kStringMaxLength = 2 ** 29 - 24;
export const constants = { MAX_LENGTH: 2 ** 31 - 1, MAX_STRING_LENGTH: kStringMaxLength };
export const { atob, btoa } = globalThis;
export const isUtf8 = (input: unknown): boolean => decodeUtf8(viewBytes(input, "The input")) !== undefined;
export const isAscii = (input: unknown): boolean => viewBytes(input, "The input").every((byte) => byte < 128);
