import { type ClientRequest, request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { MessageChannel, type MessagePort } from "node:worker_threads";
import type { Header } from "../../../protocol/records.ts";
import { asWireText, headersOf } from "../http-server.ts";

export interface CallHead {
  method: string;
  origin: string;
  path: string;
  headers: Header[];
}

export interface ErrorCode {
  tag: string;
  val?: unknown;
}

export type CallOrder = { id: number } & (
  | { open: CallHead }
  | { write: Uint8Array[]; end: boolean }
  | { taken: number }
  | { cancel: true }
);

export type CallEvent = { id: number } & (
  | { status: number; headers: Header[] }
  | { chunk: Uint8Array }
  | { complete: true }
  | { error: ErrorCode }
);

/** A thread's end of the line. `posted` counts the events sent, for the thread to sleep on. */
export interface NetworkLine {
  port: MessagePort;
  posted: Int32Array;
}

/** The bytes of a response that may wait for the component to read them. */
const READ_AHEAD = 1024 * 1024;

/** Wakes a thread that sleeps on `posted`. */
export function wake({ posted }: Pick<NetworkLine, "posted">): void {
  Atomics.add(posted, 0, 1);
  Atomics.notify(posted, 0);
}

function errorCode({ code = "", message }: NodeJS.ErrnoException): ErrorCode {
  if (code === "ECONNREFUSED") return { tag: "connection-refused" };
  if (code === "ECONNRESET" || code === "EPIPE") return { tag: "connection-terminated" };
  if (code === "ETIMEDOUT") return { tag: "connection-timeout" };
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return { tag: "DNS-error", val: { rcode: code } };
  if (/CERT|VERIFY/.test(code)) return { tag: "TLS-certificate-error" };
  if (/^(EPROTO|ERR_SSL|ERR_TLS)/.test(code)) return { tag: "TLS-protocol-error" };
  return code.startsWith("HPE_") ? { tag: "HTTP-protocol-error" } : { tag: "internal-error", val: message };
}

/** Makes a component thread's outgoing calls on this thread, whose event loop keeps running. */
export function openNetworkLine(): NetworkLine {
  const { port1: port, port2: threadPort } = new MessageChannel();
  const posted = new Int32Array(new SharedArrayBuffer(4));
  const calls = new Map<number, ClientRequest>();
  const onTaken = new Map<number, (count: number) => void>();

  function post(event: CallEvent): void {
    if ("error" in event || "complete" in event) {
      calls.delete(event.id);
      onTaken.delete(event.id);
    }
    port.postMessage(event);
    wake({ posted });
  }

  function open(id: number, { method, origin, path, headers }: CallHead): void {
    const fail = (error: Error) => post({ id, error: errorCode(error) });
    const relay = (response: IncomingMessage) => {
      post({ id, status: response.statusCode as number, headers: headersOf(response) });
      let unread = 0;
      onTaken.set(id, (count) => {
        unread -= count;
        if (unread < READ_AHEAD) response.resume();
      });
      response.on("data", (chunk) => {
        post({ id, chunk: new Uint8Array(chunk) });
        unread += chunk.length;
        if (unread >= READ_AHEAD) response.pause();
      });
      response.on("end", () => post({ id, complete: true })).on("error", fail);
    };
    try {
      // A connection for each call, as under wasmtime, so that none is found closed.
      const call = (origin.startsWith("https:") ? httpsRequest : httpRequest)(origin, { method, path, agent: false });
      calls.set(id, call.on("response", relay).on("error", fail));
      for (const [name, value] of headers) call.appendHeader(name, asWireText(value));
    } catch {
      post({ id, error: { tag: "HTTP-request-URI-invalid" } });
    }
  }

  port.on("message", (order: CallOrder) => {
    const call = calls.get(order.id);
    if ("open" in order) open(order.id, order.open);
    else if ("taken" in order) onTaken.get(order.id)?.(order.taken);
    else if ("cancel" in order) call?.destroy();
    else {
      for (const chunk of order.write) call?.write(chunk);
      if (order.end) call?.end();
    }
  });
  port.on("close", () => {
    for (const call of calls.values()) call.destroy();
  });
  return { port: threadPort, posted };
}
