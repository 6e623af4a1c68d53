import { randomUUID } from "node:crypto";
import { rawJson, timestamp } from "../backends/wire.ts";
import type { EmailBackend } from "./backend.ts";

const MAX_MAILS = 1000;
const MAX_BYTES = 32 * 1024 * 1024;

/** Sends nothing, and keeps the latest mails for `/outbox`. */
export function memoryEmail(): EmailBackend {
  /** Each mail as JSON, oldest first. */
  let outbox: string[] = [];
  let size = 0;

  function clear() {
    const deleted = outbox.length;
    outbox = [];
    size = 0;
    return { json: { status: "ok", deleted } };
  }

  return {
    async send({ original }) {
      const id = randomUUID();
      const { from, to, cc, bcc, reply_to, subject, text, html, headers } = original;
      const entry = JSON.stringify({
        id,
        sent_at: timestamp(Date.now()),
        from,
        to,
        cc: cc ?? [],
        bcc: bcc ?? [],
        reply_to: reply_to ?? null,
        subject,
        text: text ?? null,
        html: html ?? null,
        headers: headers ?? {},
      });
      outbox.push(entry);
      size += Buffer.byteLength(entry);
      while (outbox.length > MAX_MAILS || (size > MAX_BYTES && outbox.length > 1)) {
        size -= Buffer.byteLength(outbox.shift() ?? "");
      }
      return { id, rejected: [] };
    },
    routes: [
      {
        method: "GET",
        path: "/outbox",
        handle: () => rawJson(`{"emails":[${outbox.join()}],"count":${outbox.length}}`),
      },
      { method: "DELETE", path: "/outbox", handle: clear },
    ],
    ready: async () => {},
  };
}
