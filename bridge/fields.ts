// Header values as text, on an engine with text codecs. `#fields` picks this file or its QuickJS twin.
import { Fields } from "wasi:http/types@0.2.12";
import { fromLatin1, type Header } from "./rules.ts";

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function encodeText(text: string): Uint8Array {
  return encoder.encode(text);
}

function decodeValue(bytes: Uint8Array): string {
  try {
    return decoder.decode(bytes);
  } catch {
    return fromLatin1(bytes);
  }
}

export function readFields(fields: Fields): Header[] {
  return fields.entries().map((entry) => [entry[0], decodeValue(entry[1])]);
}

/** Throws if the host refuses any of the headers. */
export function makeFields(headers: readonly Header[]): Fields {
  return Fields.fromList(headers.map((header) => [header[0], encoder.encode(header[1])]));
}
