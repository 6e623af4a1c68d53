import { define } from "../define.ts";
import { unsupported } from "../report.ts";
import { Body } from "./body.ts";
import { readDataUrl } from "./data-url.ts";
import { exchange, networkError, type Outgoing } from "./exchange.ts";
import { freezeHeaders, Headers, pairsOf } from "./headers.ts";
import { contentOf } from "./message.ts";
import { Request, type RequestInit } from "./request.ts";
import { createResponse, NULL_BODY_STATUSES, REDIRECT_STATUSES, type Response } from "./response.ts";

const MAX_REDIRECTS = 20;
const DEFAULT_HEADERS = { accept: "*/*", "accept-encoding": "gzip, deflate", "user-agent": "mik-sdk" };
const BODY_HEADERS = ["content-encoding", "content-language", "content-length", "content-location", "content-type"];
const CREDENTIAL_HEADERS = ["authorization", "cookie", "proxy-authorization"];

/** WASI does not pass on a server's own reason phrase, so the usual one stands in. */
let statusTexts: Readonly<Record<number, string>> = {};

const withoutFragment = (url: URL): string => url.href.split("#")[0] as string;
const isHttp = (url: URL): boolean => url.protocol === "http:" || url.protocol === "https:";

function orNetworkError<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw networkError(cause);
  }
}

function fetchData(url: string): Response {
  const { bytes, type } = orNetworkError(() => readDataUrl(url));
  const headers = freezeHeaders(new Headers({ "content-type": type }));
  return createResponse({ type: "basic", url, statusText: "OK" }, { headers, body: new Body(bytes) });
}

function redirected(outgoing: Outgoing, status: number, location: string): Outgoing {
  // The header has a character for each byte, and the URL parser would encode each of those as UTF-8 again.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const url = orNetworkError(() => new URL(escaped, outgoing.url.href));
  if (!isHttp(url) || url.username || url.password)
    throw networkError("A redirect must be to an HTTP URL without credentials");
  const { method, headers, body } = outgoing;
  if (status !== 303 && body && !body.source)
    throw networkError("A streamed body cannot be sent again after a redirect");
  if (url.origin !== outgoing.url.origin) for (const name of CREDENTIAL_HEADERS) headers.delete(name);
  const becomesGet = status === 303 ? method !== "HEAD" : status <= 302 && method === "POST";
  if (!becomesGet) return { ...outgoing, url };
  for (const name of BODY_HEADERS) headers.delete(name);
  return { ...outgoing, url, method: "GET", body: undefined };
}

function toOutgoing(request: Request): Outgoing {
  const headers = new Headers(pairsOf(request.headers));
  // A range of compressed bytes could not be decoded.
  if (headers.has("range") && !headers.has("accept-encoding")) headers.set("accept-encoding", "identity");
  for (const [name, value] of Object.entries(DEFAULT_HEADERS)) if (!headers.has(name)) headers.set(name, value);
  if (request.referrer.startsWith("http")) unsupported("The referrer option of fetch");
  return {
    url: new URL(request.url),
    method: request.method,
    headers,
    body: contentOf(request).body,
    signal: request.signal,
  };
}

async function fetch(input: unknown, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  request.signal.throwIfAborted();
  if (request.integrity) unsupported("The integrity option of fetch");
  let outgoing = toOutgoing(request);
  if (outgoing.url.protocol === "data:") return fetchData(withoutFragment(outgoing.url));
  if (!isHttp(outgoing.url)) throw networkError("unknown scheme");
  for (let hops = 0; ; hops++) {
    const { status, headers, open, discard } = await exchange(outgoing);
    const follows = REDIRECT_STATUSES.includes(status) && request.redirect !== "manual";
    const location = headers.get("location");
    if (follows && (location !== null || request.redirect === "error")) {
      discard();
      if (request.redirect === "error") throw networkError("unexpected redirect");
      if (hops === MAX_REDIRECTS) throw networkError("redirect count exceeded");
      outgoing = redirected(outgoing, status, location as string);
      continue;
    }
    const hasBody = outgoing.method !== "HEAD" && !NULL_BODY_STATUSES.includes(status);
    if (!hasBody) discard();
    return createResponse(
      {
        type: "basic",
        url: withoutFragment(outgoing.url),
        redirected: hops > 0,
        status,
        statusText: statusTexts[status] ?? "",
      },
      { headers: freezeHeaders(headers), body: hasBody ? new Body(open()) : undefined },
    );
  }
}

export function installFetch(texts: typeof statusTexts): void {
  statusTexts = texts;
  define(globalThis, { fetch });
}
