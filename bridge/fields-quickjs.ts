import { decode, encode } from "mik:quickjs/text";
import { entries } from "mik:quickjs/text-fields";
import type { Fields } from "wasi:http/types@0.2.12";
import { fromLatin1, type Header } from "./rules.ts";

export { fromList as makeFields } from "mik:quickjs/text-fields";

export function encodeText(text: string): Uint8Array {
  // The engine traps on a lone surrogate.
  return encode(text.toWellFormed());
}

export function readFields(fields: Fields): Header[] {
  const headers = entries(fields);
  for (let index = 0; index < headers.length; index++) {
    const value = (headers[index] as Header)[1];
    // The sign of bytes that were not UTF-8.
    if (value.includes("\ufffd") || !value.isWellFormed()) {
      return fields.entries().map(([name, bytes]) => [name, decode(bytes) ?? fromLatin1(bytes)]);
    }
  }
  return headers;
}
