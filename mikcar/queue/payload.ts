import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { timestamp } from "../backends/wire.ts";
import type { Reply } from "../core/service.ts";
import type { Delivery } from "./backend.ts";

const SLICE = 64 * 1024;

/** The payload that a body stands for, as JSON. JSON is passed on untouched, so long numbers keep their digits. */
export function payloadOf(body: Buffer): string {
  if (!isUtf8(body)) return JSON.stringify({ data_base64: body.toString("base64") });
  const text = body.toString();
  const candidate = text.replace(/^\uFEFF/, "");
  try {
    JSON.parse(candidate);
    return candidate;
  } catch {
    return JSON.stringify({ data: text });
  }
}

/** Sent a slice at a time: Node reports one large write as finished even when the connection broke in the middle. */
export function deliveryReply(json: string): Reply {
  const bytes = Buffer.from(json);
  const headers = { "content-type": "application/json", "content-length": bytes.length };
  if (bytes.length <= SLICE) return { headers, body: bytes };
  const slices = Array.from({ length: Math.ceil(bytes.length / SLICE) }, (_, index) =>
    bytes.subarray(index * SLICE, (index + 1) * SLICE),
  );
  return { headers, body: Readable.from(slices) };
}

/** A delivery as JSON. With `asText` the payload is a string that holds its JSON, for a client to parse by itself. */
export function messageJson({ id, body, redelivered }: Delivery, asText: boolean): string {
  const payload = payloadOf(body);
  const others = JSON.stringify({ id, received_at: timestamp(Date.now()), redelivered });
  return `${others.slice(0, -1)},"payload":${asText ? JSON.stringify(payload) : payload}}`;
}
