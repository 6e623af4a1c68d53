import type { App } from "../router/routes.ts";
import { toForm, toJson, toPairs, toSimple } from "./encode.ts";
import { readEvents } from "./events.ts";
import type { CallOptions, Client } from "./types.ts";

type HeaderValues = Record<string, string | undefined>;

/** What a client applies to all its requests. */
export interface ClientOptions {
  /** Sent with every request. A function runs for each one, so that it can give a fresh token. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>) | undefined;
  /** Passed on to `fetch` with every request, such as `{ credentials: "include" }`. */
  init?: RequestInit | undefined;
  /** Used in place of the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

interface Input extends CallOptions {
  path?: Record<string, unknown>;
  query?: string | object;
  headers?: Record<string, unknown>;
  body?: unknown;
  form?: object;
}

function urlOf(template: string, { path, query = "" }: Input): string {
  const filled = template.replace(/\{(\*?)(.+?)\}/g, (_parameter, isRemainder: string, name: string) => {
    const value = toSimple(path?.[name], encodeURIComponent);
    const text = isRemainder ? value.replaceAll("%2F", "/") : value;
    // A URL would lose such a segment, and the request would go to another route.
    if (!text || /(?:^|\/)\.\.?(?:\/|$)/.test(text))
      throw new TypeError(`The path parameter ${name} cannot be "${text}"`);
    return text;
  });
  const search =
    typeof query === "string"
      ? query.replace(/^\?/, "").replaceAll("#", "%23")
      : `${query instanceof URLSearchParams ? query : new URLSearchParams(toPairs(query) as [string, string][])}`;
  return search ? `${filled}?${search}` : filled;
}

async function replyOf(response: Response, method: string): Promise<object> {
  const { ok, status, headers, body } = response;
  const type = headers.get("content-type") ?? "";
  let value: unknown;
  if (body && method !== "head") {
    if (/^text\/event-stream/i.test(type) && ok) value = readEvents(body);
    else if (/^[^;]*[/+]json\s*(?:;|$)/i.test(type))
      value = await response.text().then((text) => (text ? JSON.parse(text) : undefined));
    // What a proxy answers gets the form of the service's own problems.
    else if (!ok) value = { type: "about:blank", title: response.statusText, status, detail: await response.text() };
    else if (/^text\//i.test(type)) value = await response.text();
  }
  if (!ok) value ??= { type: "about:blank", title: response.statusText, status };
  return { ok, status, headers, response, [ok ? "data" : "error"]: value };
}

/**
 * A client typed from an app's routes, for browsers and Node. A call resolves for every status, and rejects only as
 * `fetch` does or for an input that cannot be sent.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { client } from "mik-sdk/client";
 *
 * // In a client, this is `import type app from "./app.ts"`.
 * const app = routes().get("/users/{id}", ({ path }) => ok({ id: path.id, name: "Ada" }));
 *
 * const reply = await client<typeof app>("https://api.example").get("/users/{id}", { path: { id: 7 } });
 * console.log(reply.ok ? reply.data.name : reply.error.title);
 * ```
 */
export function client<Of extends App>(baseUrl: string | URL, options: ClientOptions = {}): Client<Of> {
  const base = `${baseUrl}`.replace(/\/$/, "");

  async function call(method: string, path: string, input: Input = {}): Promise<object> {
    const init: RequestInit = { ...options.init, ...input.init, method: method.toUpperCase() };
    const headers = new Headers(options.init?.headers);
    const shared = typeof options.headers === "function" ? await options.headers() : options.headers;
    if (input.form) init.body = toForm(input.form);
    if (input.body !== undefined) {
      init.body = toJson(input.body);
      headers.set("content-type", "application/json");
    }
    for (const group of [shared, Object.fromEntries(new Headers(input.init?.headers)), input.headers]) {
      for (const [name, value] of Object.entries(group ?? {}))
        if (value !== undefined) headers.set(name, toSimple(value, String));
    }
    const send = options.fetch ?? fetch;
    return replyOf(
      await send(base + urlOf(path, input), { ...init, headers, signal: input.signal ?? init.signal }),
      method,
    );
  }

  const methods = ["get", "post", "put", "patch", "delete", "head", "options"];
  return Object.fromEntries(methods.map((method) => [method, call.bind(undefined, method)])) as unknown as Client<Of>;
}
