import { parseJson, stringify } from "../core/json.ts";
import { decodeUtf8 } from "../core/utf8.ts";
import { SidecarError } from "./error.ts";

/** Encoding would silently turn half a surrogate pair into U+FFFD, and `undefined` into nothing. */
export function checkText(value: string): string {
  if (typeof value === "string" && value.isWellFormed()) return value;
  throw new SidecarError("BAD_REQUEST", "The value must be a string of well-formed Unicode");
}

export function toJson(value: unknown): string {
  if (value === undefined) throw new SidecarError("BAD_REQUEST", "The value is undefined, which JSON cannot hold");
  return stringify(value);
}

/** Keeps a byte order mark, which a response's `text()` drops. */
export function textOf(bytes: Uint8Array): string {
  const text = decodeUtf8(bytes);
  if (text === undefined) throw new SidecarError("WRONG_TYPE", "The stored value is not UTF-8 text");
  return text;
}

/** Stored data that cannot be read is our fault, not a 400 for the handler's client. */
export function fromJson<Value>(text: string): Value {
  try {
    return parseJson(text) as Value;
  } catch (cause) {
    throw new SidecarError("WRONG_TYPE", `The stored value cannot be read. ${(cause as Error).message}`, { cause });
  }
}
