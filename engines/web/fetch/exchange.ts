// One HTTP exchange on the host's outgoing calls, with the errors that Node's `fetch` gives.
import { ReadableStream } from "web-streams-polyfill";
import { openCall } from "#host";
import { headerSize, isHopByHop, isWellFormedHeader, MAX_HEADER_SIZE } from "../../../protocol/headers.ts";
import type { Header } from "../../../protocol/records.ts";
import type { ChunkReader } from "../../../protocol/stream.ts";
import type { AbortSignal } from "../events/abort.ts";
import { type Codec, createInflater } from "../streams/zlib.ts";
import { fromBinaryText, toBinaryText } from "../text/binary.ts";
import { decodeUtf8, encodeUtf8 } from "../text/utf8.ts";
import type { Body } from "./body.ts";
import { Headers, pairsOf } from "./headers.ts";

export interface Outgoing {
  url: URL;
  method: string;
  headers: Headers;
  body: Body | undefined;
  signal: AbortSignal;
}

export interface Incoming {
  status: number;
  headers: Headers;
  /** The decoded body. Call this or `discard`, once. */
  open(): ReadableStream<Uint8Array>;
  discard(): void;
}

type Read = () => Promise<Uint8Array | undefined>;

const ERROR_CODES: Record<string, string> = { dns: "ENOTFOUND", timeout: "ETIMEDOUT" };
const MAX_ENCODINGS = 5;
const isAscii = (text: string): boolean => !/[^\0-~]/.test(text);

export function networkError(cause: unknown): TypeError {
  return new TypeError("fetch failed", { cause: typeof cause === "string" ? new Error(cause) : cause });
}

function causeOf({ failure, reason, cause }: { failure: string; reason: string; cause?: unknown }): unknown {
  const code =
    failure === "connection" ? (/refused/i.test(reason) ? "ECONNREFUSED" : "ECONNRESET") : ERROR_CODES[failure];
  return cause ?? Object.assign(new Error(reason), { code });
}

/** A header's value has a character for each byte, whereas the host takes text and sends it as UTF-8. */
function toHostHeaders({ method, headers, body }: Outgoing): Header[] {
  const list = pairsOf(headers).flatMap(([name, bytes]): Header[] => {
    const value = isAscii(bytes) ? bytes : decodeUtf8(fromBinaryText(bytes));
    if (value !== undefined && isWellFormedHeader([name, value])) return isHopByHop(name) ? [] : [[name, value]];
    throw networkError(`A component cannot send the header ${name}: it has a control character, or is not UTF-8`);
  });
  const declared = headers.get("content-length") ?? undefined;
  const length = body ? (body.source?.length ?? declared) : /^(?:POST|PUT|PATCH)$/.test(method) ? 0 : undefined;
  if (body && declared !== undefined && Number(declared) !== Number(length)) {
    throw networkError("Request body length does not match content-length header");
  }
  if (length !== undefined) list.push(["content-length", `${length}`]);
  if (headerSize(list) > MAX_HEADER_SIZE) throw networkError(`The headers are over ${MAX_HEADER_SIZE} bytes`);
  return list;
}

function toChunkReader(stream: ReadableStream<unknown>): ChunkReader {
  const reader = stream.getReader();
  return {
    async read() {
      const { done, value } = await reader.read();
      if (done || value instanceof Uint8Array) return value as Uint8Array | undefined;
      if (typeof value === "string") return encodeUtf8(value);
      throw new TypeError("Received non-Uint8Array chunk");
    },
    cancel: () => reader.cancel().catch(() => {}),
  };
}

function inflating(read: Read, encoding: string): Read {
  let inflate: Codec | undefined;
  let outputs: Iterator<Uint8Array, void> | undefined;
  let hasEnded = false;
  return async () => {
    for (;;) {
      const output = outputs?.next().value;
      if (output || hasEnded) return output ?? undefined;
      const input = await read();
      hasEnded = input === undefined;
      // Some servers leave the zlib header out of `deflate`.
      const isRaw = ((input?.[0] ?? 0) & 0x0f) !== 8;
      if (input?.length)
        inflate ??= createInflater(encoding !== "deflate" ? "gzip" : isRaw ? "deflate-raw" : "deflate");
      outputs = inflate?.(input);
    }
  };
}

function decoding(read: Read, contentEncoding: string): Read {
  const encodings = contentEncoding
    .toLowerCase()
    .split(",")
    .map((name) => name.trim());
  // As on Node, a body with an unknown encoding is handed over as it came.
  if (!encodings.every((name) => /^(?:gzip|x-gzip|deflate|br)$/.test(name))) return read;
  if (encodings.includes("br")) return () => Promise.reject(new Error("A component cannot decode Brotli"));
  if (encodings.length > MAX_ENCODINGS) return () => Promise.reject(new Error("The body has too many encodings"));
  return encodings.reduceRight(inflating, read);
}

export async function exchange(outgoing: Outgoing): Promise<Incoming> {
  const { url, method, body, signal } = outgoing;
  signal.throwIfAborted();
  const call = openCall({
    method,
    scheme: url.protocol === "https:" ? "https" : "http",
    host: url.hostname,
    port: url.port ? Number(url.port) : undefined,
    // Hosts refuse some characters that the URL Standard leaves as they are.
    pathWithQuery: (url.pathname + url.search).replace(/[ "<>`]/g, encodeURIComponent),
    headers: toHostHeaders(outgoing),
    body: body && (body.source ?? toChunkReader(body.stream)),
  });
  let failBody: ((reason: unknown) => void) | undefined;
  function discard(): void {
    signal.removeEventListener("abort", discard);
    if (signal.aborted) failBody?.(signal.reason);
    call.cancel();
  }
  signal.addEventListener("abort", discard);

  const head = await call.head;
  if (signal.aborted || "failure" in head) discard();
  signal.throwIfAborted();
  if ("failure" in head) throw networkError(causeOf(head));
  const headers = new Headers(
    head.headers.map(([name, value]) => [name, isAscii(value) ? value : toBinaryText(encodeUtf8(value))]),
  );

  async function readRaw(): Promise<Uint8Array | undefined> {
    const chunk = await call.read();
    if (chunk && "failure" in chunk) throw causeOf(chunk);
    return chunk;
  }

  function open(): ReadableStream<Uint8Array> {
    const read = decoding(readRaw, headers.get("content-encoding") ?? "");
    return new ReadableStream({
      type: "bytes",
      start(controller) {
        failBody = (reason) => controller.error(reason);
        if (signal.aborted) failBody(signal.reason);
      },
      async pull(controller) {
        try {
          let chunk = await read();
          while (chunk?.length === 0) chunk = await read();
          // The stream takes over the whole buffer of what it is given.
          if (chunk) return controller.enqueue(chunk.slice());
          controller.close();
          controller.byobRequest?.respond(0);
        } catch (cause) {
          controller.error(new TypeError("terminated", { cause }));
        }
        discard();
      },
      cancel: discard,
    });
  }

  return { status: head.status, headers, open, discard };
}
