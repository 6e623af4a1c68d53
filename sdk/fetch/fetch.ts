import { send } from "#host";
import { headerSize, isHopByHop, isWellFormedHeader, MAX_HEADER_SIZE } from "../../protocol/headers.ts";
import { rememberCallSite } from "../core/call-site.ts";
import { findHeader, type HeaderList, type HeadersInput, toHeaderList } from "../core/headers.ts";
import { stringify } from "../core/json.ts";
import { currentTraceparent } from "../core/trace.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import type { OutboundRequest } from "../host/outbound.ts";
import { isPrivateHost } from "./address.ts";
import { Deadline } from "./deadline.ts";
import { FetchError } from "./error.ts";
import { FetchResponse } from "./response.ts";
import { originOf, parseUrl, resolveLocation, type Target } from "./url.ts";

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
  /** Bytes. Default 10 MiB. */
  maxResponseSize?: number | undefined;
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

const DEFAULT_TIMEOUT = 30_000;
const DEFAULT_MAX_RESPONSE_SIZE = 10 * 1024 * 1024;
const MAX_REDIRECTS = 10;
const IDEMPOTENT_METHODS = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS"];
const RETRIED_STATUSES = [429, 502, 503, 504];
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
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

function prepare(url: string, options: FetchOptions): OutboundRequest {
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

function checkHost({ scheme, host, port }: Target, { denyPrivateIps, allowHosts }: FetchOptions): void {
  const name = host.replace(/\.$/, "");
  const spellings = [name, `${name}:${port ?? (scheme === "https" ? 443 : 80)}`];
  const matches = (entry: string): boolean =>
    spellings.some((spelling) => (entry.startsWith("*.") ? spelling.endsWith(entry.slice(1)) : spelling === entry));
  if (allowHosts && !allowHosts.some((entry) => matches(entry.toLowerCase()))) {
    throw new FetchError("blocked", `The host ${host} is not in allowHosts`);
  }
  if (denyPrivateIps && isPrivateHost(host)) throw new FetchError("blocked", `The host ${host} is private`);
}

function redirected(request: OutboundRequest, status: number, location: string): OutboundRequest {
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

async function attempt(first: OutboundRequest, options: FetchOptions, deadline: Deadline): Promise<FetchResponse> {
  for (let request = first, hops = 0; ; hops++) {
    checkHost(request, options);
    const { method, body } = request;
    const hasLength = body !== undefined || method === "POST" || method === "PUT" || method === "PATCH";
    const length: HeaderList = hasLength ? [["content-length", `${body?.length ?? 0}`]] : [];
    const outcome = await deadline.run(() => send({ ...request, headers: request.headers.concat(length) }));
    const origin = originOf(request);
    if ("failure" in outcome) throw new FetchError(outcome.failure, `${method} ${origin} failed: ${outcome.reason}`);
    const { status, headers } = outcome;
    const location = REDIRECT_STATUSES.includes(status) ? findHeader(headers, "location") : undefined;
    if (location === undefined || options.redirect === "manual") {
      return new FetchResponse(origin + request.pathWithQuery, status, headers, outcome.body);
    }
    if (hops === MAX_REDIRECTS)
      throw new FetchError("response", `${method} ${origin} redirected over ${MAX_REDIRECTS} times`);
    request = redirected(request, status, location);
  }
}

/** Makes an HTTP call. Any status is a response; a call that gets none throws a `FetchError`. */
export async function fetch(
  url: string | { readonly href: string },
  options: FetchOptions = {},
): Promise<FetchResponse> {
  const request = prepare(typeof url === "string" ? url : url.href, options);
  const { timeout = DEFAULT_TIMEOUT, retryDelay = 100 } = options;
  const isIdempotent = IDEMPOTENT_METHODS.includes(request.method) || findHeader(request.headers, "idempotency-key");
  const retries = isIdempotent ? (options.retries ?? 0) : 0;
  const fromCallSite = rememberCallSite();
  const deadline = new Deadline(`${request.method} ${originOf(request)}`, timeout, options.signal);
  try {
    for (let tried = 0; ; tried++) {
      let pause = tried < retries ? retryDelay * 2 ** tried * (0.5 + Math.random() / 2) : Number.POSITIVE_INFINITY;
      try {
        const response = await attempt(request, options, deadline);
        pause = Math.max(pause, Number(response.header("retry-after")) * 1000 || 0);
        if (!RETRIED_STATUSES.includes(response.status) || !deadline.allows(pause)) return response;
      } catch (error) {
        if (!(error instanceof FetchError && error.retryable && deadline.allows(pause))) throw error;
      }
      await deadline.sleep(pause);
    }
  } catch (error) {
    throw fromCallSite(error);
  } finally {
    deadline.release();
  }
}
