// Where a service of the sidecar is, and the request that a call to it becomes.
import { readEnvironment } from "#host";
import type { HeaderList } from "../core/headers.ts";
import { stringify } from "../core/json.ts";
import { currentTraceparent } from "../core/trace.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import { type FetchOptions, prepare, withLength } from "../fetch/request.ts";
import { parsePlainUrl, type Target } from "../fetch/url.ts";
import type { OutboundRequest } from "../host/outbound.ts";
import { SidecarError } from "./error.ts";

const URL_VARIABLES = {
  sql: "MIKCAR_SQL_URL",
  kv: "MIKCAR_KV_URL",
  storage: "MIKCAR_STORAGE_URL",
  queue: "MIKCAR_QUEUE_URL",
  secrets: "MIKCAR_SECRETS_URL",
  email: "MIKCAR_EMAIL_URL",
  password: "MIKCAR_PASSWORD_URL",
};

export type SidecarService = keyof typeof URL_VARIABLES;

export interface Endpoint {
  readonly url: string;
  readonly authorization: string | undefined;
  /** The parts of `url`, if neither it nor the token has anything that `fetch` would change or refuse. */
  readonly target: Target | undefined;
}

export interface RequestOptions {
  json?: unknown;
  body?: string | Uint8Array | undefined;
  headers?: Record<string, string> | undefined;
  /** Members that are `undefined` are left out. */
  query?: Record<string, string | number | boolean | undefined> | undefined;
  /** Milliseconds. */
  timeout?: number | undefined;
  maxResponseSize?: number | undefined;
}

/** A little over the sidecar's own limit, so that its more precise error is the one seen. */
export const DEFAULT_TIMEOUT = 35_000;
const MAX_RESPONSE_SIZE = 64 * 1024 * 1024;

const PLAIN_AUTHORIZATION = /^[ -~]{1,4096}$/;
const PLAIN_PATH = /^(?:\/(?:[\w!'()*./~-]|%[\dA-F]{2})*)?$/;

interface Settings {
  own: string | undefined;
  base: string;
  token: string | undefined;
  endpoint: Endpoint;
}

/** For each service, the variables as they were last read, and what they mean. */
const lastRead: { [Service in SidecarService]?: Settings } = {};

export function endpointAt(url: string, authorization: string | undefined): Endpoint {
  const isPlain = authorization === undefined || PLAIN_AUTHORIZATION.test(authorization);
  return { url, authorization, target: isPlain ? parsePlainUrl(url) : undefined };
}

/** `MIKCAR_KV_URL` and the like name one service's own base; otherwise it lies under `MIKCAR_URL`. */
export function endpointOf(service: SidecarService): Endpoint {
  const own = readEnvironment(URL_VARIABLES[service]);
  const base = own || readEnvironment("MIKCAR_URL");
  const token = readEnvironment("SIDECAR_TOKEN") || readEnvironment("AUTH_TOKEN");
  const last = lastRead[service];
  if (last && last.base === base && last.own === own && last.token === token) return last.endpoint;
  if (!base) {
    throw new SidecarError("NOT_CONFIGURED", "MIKCAR_URL is not set. Set it, or run with mik serve or mik dev.");
  }
  const root = base.trim();
  const url = (root.endsWith("/") ? root.slice(0, -1) : root) + (own ? "" : `/${service}`);
  const secret = token?.trim();
  const endpoint = endpointAt(url, secret ? `Bearer ${secret}` : undefined);
  lastRead[service] = { own, base, token, endpoint };
  return endpoint;
}

export function fetchOptionsFor({ authorization }: Endpoint, method: string, options: RequestOptions): FetchOptions {
  return {
    method,
    headers: authorization ? { authorization, ...options.headers } : options.headers,
    query: options.query,
    json: options.json,
    body: options.body,
    timeout: options.timeout ?? DEFAULT_TIMEOUT,
    maxResponseSize: options.maxResponseSize ?? MAX_RESPONSE_SIZE,
    // Even a GET can take a message away.
    retries: 0,
    redirect: "manual",
  };
}

/** The request as `fetch` makes it, with all its checks. */
export function checkedRequest(
  endpoint: Endpoint,
  method: string,
  path: string,
  options: RequestOptions,
): OutboundRequest {
  return withLength(prepare(endpoint.url + path, fetchOptionsFor(endpoint, method, options)));
}

function plainRequest(
  { url, authorization, target }: Endpoint,
  method: string,
  path: string,
  json: string | undefined,
  maxResponseSize: number,
): OutboundRequest {
  const { scheme, host, port, pathWithQuery: base } = target as Target;
  const headers: HeaderList = authorization ? [["authorization", authorization]] : [];
  const body = json === undefined ? undefined : encodeUtf8(json);
  const traceparent = currentTraceparent();
  if (body) headers.push(["content-type", "application/json"]);
  if (traceparent) headers.push(["traceparent", traceparent]);
  const pathWithQuery = base === "/" && !url.endsWith("/") ? path || base : base + path;
  return withLength({ scheme, host, port, pathWithQuery, method, headers, body, maxResponseSize });
}

/** What `checkedRequest` gives. Most calls have nothing to check, and the checks would be a quarter of their time. */
export function requestTo(endpoint: Endpoint, method: string, path: string, options: RequestOptions): OutboundRequest {
  const { json, body, headers, query, maxResponseSize = MAX_RESPONSE_SIZE } = options;
  const isPlain = endpoint.target && body === undefined && !headers && !query && path.length < 1024;
  if (!isPlain || !PLAIN_PATH.test(path)) return checkedRequest(endpoint, method, path, options);
  return plainRequest(endpoint, method, path, json === undefined ? undefined : stringify(json), maxResponseSize);
}

/** The same for a POST of JSON text to a fixed path of ours. */
export function jsonRequestTo(endpoint: Endpoint, path: string, json: string): OutboundRequest {
  if (endpoint.target) return plainRequest(endpoint, "POST", path, json, MAX_RESPONSE_SIZE);
  return checkedRequest(endpoint, "POST", path, { body: json, headers: { "content-type": "application/json" } });
}
