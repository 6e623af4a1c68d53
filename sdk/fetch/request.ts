// From a URL and options to the request that the host sends, and from there to the next one after a redirect.
import { headerSize, isHopByHop, isWellFormedHeader, MAX_HEADER_SIZE } from "../../protocol/headers.ts";
import { findHeader, type HeadersInput, toHeaderList } from "../core/headers.ts";
import { stringify } from "../core/json.ts";
import { currentTraceparent } from "../core/trace.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import type { OutboundRequest } from "../host/outbound.ts";
import { isPrivateHost } from "./address.ts";
import { FetchError } from "./error.ts";
import { originOf, parseUrl, resolveLocation, type Target } from "./url.ts";

/** The options of `fetch`. */
export interface FetchOptions {
  /** Default `GET`, or `POST` when there is a body. */
  method?: string | undefined;
  headers?: HeadersInput | undefined;
  /** Added to the URL's query string, encoded. */
  query?: Readonly<Record<string, string | number | boolean | readonly (string | number)[] | undefined>> | undefined;
  /** Sent as JSON, with its content type. */
  json?: unknown;
  body?: string | Uint8Array | undefined;
  /** Milliseconds for the whole call: every retry and redirect, and reading the body. Default 30,000. */
  timeout?: number | undefined;
  /** Bytes, counted after decompression. Default 10 MiB. */
  maxResponseSize?: number | undefined;
  /** With `false`, a gzip or deflate body stays as it came, and `Accept-Encoding` is sent as it is given. */
  decompress?: boolean | undefined;
  /** How many more times to try an idempotent call after a connection failure, a 429, 502, 503 or 504. Default 0. */
  retries?: number | undefined;
  /** Milliseconds before the first retry; it doubles each time. Default 100. */
  retryDelay?: number | undefined;
  /** Default `follow`, up to 10 times. */
  redirect?: "follow" | "manual" | undefined;
  /** Refuses private addresses and local names, on each redirect too. It cannot see what a name resolves to. */
  denyPrivateIps?: boolean | undefined;
  /** Refuses every other host, on each redirect too. Entries are `host`, `host:port` or `*.domain`. */
  allowHosts?: readonly string[] | undefined;
  signal?: AbortSignal | undefined;
}

export const DEFAULT_MAX_RESPONSE_SIZE = 10 * 1024 * 1024;
/** Any other header may be a credential, so only these follow a redirect to another origin. */
const CROSS_ORIGIN_HEADERS = /^(?:accept(?:-language)?|content-type|range|traceparent|user-agent)$/;

function withQuery(url: string, query: FetchOptions["query"] = {}): string {
  const encode = (text: unknown): string => encodeURIComponent(`${text}`.toWellFormed());
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((item) => `${encode(name)}=${encode(item)}`),
  );
  const base = url.split("#")[0] as string;
  return pairs.length === 0 ? base : `${base}${base.includes("?") ? "&" : "?"}${pairs.join("&")}`;
}

export function prepare(url: string, options: FetchOptions): OutboundRequest {
  const { json, maxResponseSize = DEFAULT_MAX_RESPONSE_SIZE } = options;
  const content = json === undefined ? options.body : stringify(json);
  const method = options.method?.toUpperCase() ?? (content === undefined ? "GET" : "POST");
  const headers = toHeaderList(options.headers ?? []).filter(([name]) => !isHopByHop(name));
  const refuse = (cause: string): never => {
    throw new FetchError("invalid_request", `Invalid request: ${cause}`);
  };
  if (!/^[A-Z-]+$/.test(method) || method === "CONNECT") refuse(`${JSON.stringify(method)} is not a method`);
  if (json !== undefined && options.body !== undefined) refuse("give json or body, not both");
  if (content !== undefined && typeof content !== "string" && !(content instanceof Uint8Array)) {
    refuse("body must be a string or a Uint8Array; use json for other values");
  }
  for (const header of headers) {
    if (!isWellFormedHeader(header))
      refuse(`the header ${JSON.stringify(header[0])} has a character that is not allowed`);
    header[1] = header[1].toWellFormed();
  }
  if (headerSize(headers) > MAX_HEADER_SIZE) refuse(`the headers are over ${MAX_HEADER_SIZE} bytes`);
  const addDefault = (name: string, value: string | undefined): void => {
    if (value !== undefined && findHeader(headers, name) === undefined) headers.push([name, value]);
  };
  if (typeof content === "string")
    addDefault("content-type", json === undefined ? "text/plain; charset=utf-8" : "application/json");
  addDefault("traceparent", currentTraceparent());
  const body = typeof content === "string" ? encodeUtf8(content) : content;
  return { ...parseUrl(withQuery(url, options.query)), method, headers, body, maxResponseSize };
}

/** Adds the `Content-Length` to a request's own headers. */
export function withLength(request: OutboundRequest): OutboundRequest {
  const { method, body } = request;
  if (body !== undefined || method === "POST" || method === "PUT" || method === "PATCH") {
    request.headers.push(["content-length", `${body?.length ?? 0}`]);
  }
  return request;
}

export function checkHost({ scheme, host, port }: Target, { denyPrivateIps, allowHosts }: FetchOptions): void {
  if (!denyPrivateIps && !allowHosts) return;
  const name = host.replace(/\.$/, "");
  const spellings = [name, `${name}:${port ?? (scheme === "https" ? 443 : 80)}`];
  const matches = (entry: string): boolean =>
    spellings.some((spelling) => (entry.startsWith("*.") ? spelling.endsWith(entry.slice(1)) : spelling === entry));
  if (allowHosts && !allowHosts.some((entry) => matches(entry.toLowerCase()))) {
    throw new FetchError("blocked", `The host ${host} is not in allowHosts`);
  }
  if (denyPrivateIps && isPrivateHost(host)) throw new FetchError("blocked", `The host ${host} is private`);
}

export function redirected(request: OutboundRequest, status: number, location: string): OutboundRequest {
  const { scheme, host, port, pathWithQuery } = resolveLocation(location, request);
  const next = { ...request, scheme, host, port, pathWithQuery };
  if (originOf(next) !== originOf(request))
    next.headers = next.headers.filter(([name]) => CROSS_ORIGIN_HEADERS.test(name));
  const becomesGet = status === 303 ? next.method !== "HEAD" : status <= 302 && next.method === "POST";
  if (!becomesGet) return next;
  return {
    ...next,
    method: "GET",
    body: undefined,
    headers: next.headers.filter(([name]) => !name.startsWith("content-")),
  };
}
