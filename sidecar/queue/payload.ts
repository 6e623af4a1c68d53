import { isUtf8 } from "node:buffer";
import { timestamp } from "../backends/wire.ts";
import type { Delivery } from "./backend.ts";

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

/** A delivery as JSON. With `asText` the payload is a string that holds its JSON, for a client to parse by itself. */
export function messageJson({ id, body, redelivered }: Delivery, asText: boolean): string {
  const payload = payloadOf(body);
  const others = JSON.stringify({ id, received_at: timestamp(Date.now()), redelivered });
  return `${others.slice(0, -1)},"payload":${asText ? JSON.stringify(payload) : payload}}`;
}
