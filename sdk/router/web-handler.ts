// Handlers that are written against the web's `Request` and `Response`, such as a Hono app.
import { fromCharCodes } from "../core/bytes.ts";
import { env } from "../core/env.ts";
import type { HeaderList } from "../core/headers.ts";
import type { Method } from "../core/request.ts";
import { HttpResponse } from "../core/response.ts";
import { decodeUtf8, encodeUtf8 } from "../core/utf8.ts";
import { afterResponse } from "../stream/after-response.ts";
import { stream } from "../stream/stream.ts";
import type { App } from "./routes.ts";
import type { Awaitable, Handler, RequestContext } from "./types.ts";

/** The build defines this for an app that never names `Request` or `Response`, so that all of this file drops out. */
declare const MIK_WITHOUT_WEB_HANDLERS: true | undefined;

/** An app that answers a web `Request` with a web `Response`, as Hono's and a Cloudflare Worker do. */
export interface WebApp {
  fetch(request: Request, env: never, context: never): Awaitable<Response>;
}

type Step = { done: boolean; value?: Uint8Array | undefined };

const METHODS: readonly Method[] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

// A value in `Headers` has a character for each byte, whereas ours are text.
const isAscii = (text: string): boolean => !/[^\0-~]/.test(text);
const toByteText = (text: string): string => (isAscii(text) ? text : fromCharCodes(encodeUtf8(text)));
const fromByteText = (text: string): string =>
  isAscii(text) ? text : (decodeUtf8(Uint8Array.from(text, (byte) => byte.charCodeAt(0))) ?? text);

function headersOf({ headers, type }: Response): HeaderList {
  // `fetch` decodes a body, but leaves the headers that describe the encoded one.
  const wasDecoded =
    type !== "default" && /^(?:\s*(?:gzip|x-gzip|deflate|br)\s*,?)+$/i.test(headers.get("content-encoding") ?? "");
  return [...headers].flatMap(
    ([name, value]): HeaderList =>
      wasDecoded && /^content-(?:encoding|length)$/.test(name) ? [] : [[name, fromByteText(value)]],
  );
}

/** A body that is all there at once is sent whole, with its length. Any other is streamed. */
async function convert(response: Response): Promise<HttpResponse> {
  const { status } = response;
  const headers = headersOf(response);
  if (response.bodyUsed) throw new TypeError("The body of the returned Response has been read already");
  // A component's own `Response` can hand its bytes over without making a stream.
  const whole = (response as { "~takeBytes"?(): Uint8Array | undefined })["~takeBytes"]?.();
  if (whole || !response.body) return new HttpResponse(status, headers, whole);
  const reader = response.body.getReader();
  const first: Promise<Step> = reader.read();
  const ahead = [first, first.then(() => reader.read())];
  let timer: ReturnType<typeof setTimeout> | undefined;
  const pause = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), 0);
  });
  const steps = await Promise.race([Promise.all(ahead), pause]).finally(() => clearTimeout(timer));
  const bytes = steps?.[1]?.done ? (steps[0]?.value ?? new Uint8Array(0)) : undefined;
  if (bytes instanceof Uint8Array) return new HttpResponse(status, headers, bytes);
  const rest = { read: () => ahead.shift() ?? reader.read(), cancel: () => reader.cancel(), releaseLock() {} };
  const delivery = stream({ getReader: () => rest } as never)["~delivery"];
  return new HttpResponse(status, headers, undefined, undefined, delivery);
}

/** Our form of a web `Response`, or `undefined` for any other value. */
export function fromWebResponse(value: unknown): Promise<HttpResponse> | undefined {
  return typeof MIK_WITHOUT_WEB_HANDLERS === "undefined" && value instanceof Response ? convert(value) : undefined;
}

function toWebRequest({ req, route = "" }: RequestContext): Request {
  const depth = route.replace(/\/(?:\{\*\w+\})?$/, "").split("/").length;
  const path = `/${req.path.split("/").slice(depth).join("/")}${req.queryString && `?${req.queryString}`}`;
  const host = /^[\w.:[\]-]+$/.exec(req.header("host") ?? "")?.[0];
  const origin = host && URL.canParse(`http://${host}`) ? `http://${host}` : "http://localhost";
  const body = req.method === "GET" || req.method === "HEAD" || req.bytes().length === 0 ? null : req.bytes();
  const headers = req.headers.map(([name, value]) => [name, toByteText(value)]);
  return new Request(origin + path, { method: req.method, headers, body } as RequestInit);
}

function toApp(child: WebApp): App {
  const variables = new Proxy({}, { get: (_, name) => (typeof name === "string" ? env.get(name) : undefined) });
  const execution = {
    waitUntil(work: Promise<unknown>) {
      // A failure is logged when the work is awaited, after the response.
      Promise.resolve(work).catch(() => {});
      afterResponse(() => work);
    },
    passThroughOnException() {},
  };
  async function handler(context: RequestContext): Promise<HttpResponse> {
    const response = fromWebResponse(await child.fetch(toWebRequest(context), variables as never, execution as never));
    if (!response) throw new TypeError("The fetch of a mounted app must return a Response");
    return response;
  }
  const declarations = ["/", "/{*rest}"].flatMap((path) =>
    METHODS.map((method) => ({
      kind: "route" as const,
      method,
      path,
      spec: { hidden: true },
      handler: handler as unknown as Handler,
    })),
  );
  return { "~routes": { declarations } };
}

/** Routes that pass everything on to an app with a `fetch` method, or `undefined` for any other value. */
export function fromWebApp(value: unknown): App | undefined {
  const isWebApp = typeof (value as WebApp | undefined)?.fetch === "function";
  return typeof MIK_WITHOUT_WEB_HANDLERS === "undefined" && isWebApp ? toApp(value as WebApp) : undefined;
}
