import { openCall, send } from "#host";
import type { ChunkReader } from "../../protocol/stream.ts";
import type { Head, OpenCall, OutboundRequest } from "../host/outbound.ts";
import { DEFAULT_TIMEOUT, nameOf, type Send, sendWithRetries } from "./attempts.ts";
import { decodedHeaders, inflateWhole, inflationsFor, offerReadableCodings } from "./encoding.ts";
import { FetchError } from "./error.ts";
import { inflating } from "./inflate.ts";
import { type FetchOptions, prepare } from "./request.ts";
import { FetchResponse } from "./response.ts";
import { readerOf, StreamedFetchResponse } from "./streamed-response.ts";
import { urlOf } from "./url.ts";

export type { FetchOptions };

/** The options of a `fetch` whose body is read as it arrives. */
export interface StreamedFetchOptions extends FetchOptions {
  stream: true;
  /** Milliseconds until the headers have come, with every retry and redirect. Default 30,000. */
  timeout?: number | undefined;
  /** Milliseconds to wait for each chunk of the body. By default the same as `timeout`. */
  idleTimeout?: number | undefined;
  /** Bytes, counted after decompression. By default `chunks()` has no limit, and the other ways to read 10 MiB. */
  maxResponseSize?: number | undefined;
}

const sendStreamed: Send<Head & { call: OpenCall }> = (request) => {
  const call = openCall(request);
  return { outcome: call.head.then((head) => ("failure" in head ? head : { ...head, call })), cancel: call.cancel };
};

/** The head of a reply, and a reader for its body as it is sent. */
export async function openReply(
  first: OutboundRequest,
  options: Omit<StreamedFetchOptions, "stream">,
): Promise<Head & { request: OutboundRequest; url: string; body: ChunkReader }> {
  const { timeout = DEFAULT_TIMEOUT, idleTimeout = timeout } = options;
  if (timeout > 0 && !(idleTimeout > 0)) {
    throw new FetchError("invalid_request", "Invalid request: idleTimeout must be above 0");
  }
  const { request, reply } = await sendWithRetries(first, options, sendStreamed);
  const body = readerOf(reply.call, nameOf(request), idleTimeout, options.signal);
  return { request, url: urlOf(request), status: reply.status, headers: reply.headers, body };
}

async function fetchStreamed(first: OutboundRequest, options: StreamedFetchOptions): Promise<StreamedFetchResponse> {
  const reply = await openReply(first, options);
  const inflations = options.decompress === false ? [] : inflationsFor(reply.request.method, reply);
  const body = inflations.reduce((reader, isDeflate) => inflating(reader, isDeflate), reply.body);
  const headers = inflations.length > 0 ? decodedHeaders(reply.headers) : reply.headers;
  return new StreamedFetchResponse(reply.url, reply.status, headers, body, options.maxResponseSize);
}

/**
 * Makes an HTTP call and gives the status and headers as soon as they come. `chunks()` then gives the body.
 *
 * @example
 * ```ts
 * import { fetch, routes, stream } from "mik-sdk";
 *
 * export default routes().get("/report", async () => {
 *   const upstream = await fetch("https://reports.example/today.csv", { stream: true });
 *   return stream(upstream.chunks(), { status: upstream.status, contentType: "text/csv" });
 * });
 * ```
 */
export function fetch(
  url: string | { readonly href: string },
  options: StreamedFetchOptions,
): Promise<StreamedFetchResponse>;
/**
 * Makes an HTTP call and reads the whole reply. Any status is a response; a call that gets none throws a `FetchError`.
 *
 * @example
 * ```ts
 * import { fetch, guard, ok, routes } from "mik-sdk";
 *
 * export default routes().get("/rates", async () => {
 *   const response = await fetch("https://rates.example/latest", { query: { base: "EUR" }, retries: 2 });
 *   guard(response.ok, 502, "The rates service refused");
 *   return ok(response.json());
 * });
 * ```
 */
export function fetch(url: string | { readonly href: string }, options?: FetchOptions): Promise<FetchResponse>;
export async function fetch(
  url: string | { readonly href: string },
  options: FetchOptions | StreamedFetchOptions = {},
): Promise<FetchResponse | StreamedFetchResponse> {
  const first = prepare(typeof url === "string" ? url : url.href, options);
  const decompresses = options.decompress !== false;
  if (decompresses) offerReadableCodings(first.headers);
  if ("stream" in options && options.stream) return fetchStreamed(first, options);

  const { request, reply } = await sendWithRetries(first, options, send);
  let { headers, body } = reply;
  for (const isDeflate of decompresses ? inflationsFor(request.method, reply) : []) {
    body = inflateWhole(body, isDeflate, request.maxResponseSize, nameOf(request));
    headers = decodedHeaders(headers);
  }
  return new FetchResponse(urlOf(request), reply.status, headers, body);
}
