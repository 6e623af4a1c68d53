import { request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import type { HeaderList } from "../core/headers.ts";
import {
  authorityOf,
  type Call,
  type FailureKind,
  type OutboundRequest,
  type Outcome,
  overSizeLimit,
} from "./outbound.ts";

function classify({ code = "" }: NodeJS.ErrnoException): FailureKind {
  if (/ENOTFOUND|EAI_/.test(code)) return "dns";
  if (/TLS|SSL|CERT|EPROTO|VERIFY/.test(code)) return "tls";
  if (code === "ETIMEDOUT") return "timeout";
  return code.startsWith("HPE_") ? "response" : "connection";
}

// Node reads and writes header values as Latin-1, and a component as UTF-8.
const toWire = (value: string): string => Buffer.from(value).toString("latin1");
const fromWire = (value: string): string => Buffer.from(value, "latin1").toString();

/** Uses `node:http` because the global `fetch` adds headers and decompresses, which a component's host does not. */
export function send(request: OutboundRequest): Call {
  const headers = [["host", authorityOf(request)], ...request.headers.map(([name, value]) => [name, toWire(value)])];
  const outgoing = (request.scheme === "https" ? secureRequest : plainRequest)({
    method: request.method,
    hostname: request.host.replace(/^\[|\]$/g, ""),
    port: request.port,
    path: request.pathWithQuery,
    headers: headers.flat(),
    agent: false,
  });
  const outcome = new Promise<Outcome>((resolve) => {
    const fail = (error: NodeJS.ErrnoException): void =>
      resolve({ failure: classify(error), reason: error.code ?? error.message });
    outgoing.on("error", fail).on("response", (incoming) => {
      const chunks: Buffer[] = [];
      let size = 0;
      incoming.on("error", fail).on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= request.maxResponseSize) return void chunks.push(chunk);
        resolve(overSizeLimit(request));
        outgoing.destroy();
      });
      incoming.on("end", () => {
        const pairs = Object.entries(incoming.headersDistinct);
        const headers = pairs.flatMap(
          ([name, values = []]): HeaderList => values.map((value) => [name, fromWire(value)]),
        );
        resolve({ status: incoming.statusCode as number, headers, body: new Uint8Array(Buffer.concat(chunks)) });
        outgoing.destroy();
      });
    });
  });
  outgoing.end(request.body);
  return { outcome, cancel: () => outgoing.destroy() };
}
