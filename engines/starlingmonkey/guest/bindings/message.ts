// The headers and bodies of requests and responses, in either direction.
import { Fields, type IncomingBody, OutgoingBody } from "wasi:http/types@0.2.12";
import type { InputStream, OutputStream } from "wasi:io/streams@0.2.12";
import type { Header } from "../../../../protocol/records.ts";
import { type Drop, drop, payloadOf, succeeds } from "./resources.ts";
import { encodeText } from "./system.ts";

const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function decodeValue(bytes: Uint8Array): string {
  try {
    return decoder.decode(bytes);
  } catch {
    return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  }
}

/** Names are put in lower case. A value that is not UTF-8 is read as Latin-1, so that none of it is lost. */
export function readFields(fields: Fields): Header[] {
  return fields.entries().map((entry) => [entry[0].toLowerCase(), decodeValue(entry[1])]);
}

/** If the host refuses a header: `true` when it is forbidden, `false` when it is malformed. */
export function makeFields(headers: readonly Header[]): Fields | boolean {
  try {
    return Fields.fromList(headers.map((header) => [header[0], encodeText(header[1])]));
  } catch (error) {
    return payloadOf(error)?.tag === "forbidden";
  }
}

export const inputOf = (body: IncomingBody): InputStream => body.stream();
export const outputOf = (body: OutgoingBody): OutputStream => body.write();
/** Releases the body, whether or not the other side is still there. */
export const finishBody = (body: OutgoingBody): void => void succeeds(() => OutgoingBody.finish(body, undefined));
export const dropFields: Drop<Fields> = drop;
export const dropIncomingBody: Drop<IncomingBody> = drop;
export const dropOutgoingBody: Drop<OutgoingBody> = drop;
