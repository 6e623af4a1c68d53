import type { HeaderList, HeadersInput } from "./headers.ts";
import { selectRange } from "./range.ts";
import { type Delivery, HttpResponse } from "./response.ts";

/** The last argument of every response helper. */
export interface ResponseOptions {
  /** These replace the helper's own headers of the same name. */
  headers?: HeadersInput | undefined;
  /** Replaces the helper's own status. */
  status?: number | undefined;
}

const NO_HEADERS: HeaderList = [];
const JSON_TYPE: HeaderList = [["content-type", "application/json"]];
const TEXT_TYPE: HeaderList = [["content-type", "text/plain; charset=utf-8"]];
const HTML_TYPE: HeaderList = [["content-type", "text/html; charset=utf-8"]];
const RANGES: Delivery = { select: selectRange };

/** Applies a helper's options. */
export function adjust<Data>(
  response: HttpResponse<Data>,
  { headers, status }: ResponseOptions = {},
): HttpResponse<Data> {
  const result = headers ? response.withHeaders(headers) : response;
  return status === undefined ? result : result.withStatus(status);
}

function optionalJson<Data>(status: number, json: Data | undefined): HttpResponse<Data> {
  return new HttpResponse(status, json === undefined ? NO_HEADERS : JSON_TYPE, undefined, json);
}

/** Escapes what a URL cannot hold, line breaks included, and leaves existing escapes alone. */
function locationHeader(url: string): HeaderList {
  return [["location", url.toWellFormed().replace(/[^!-~]+/g, encodeURIComponent)]];
}

/**
 * 200 with a JSON body.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 *
 * export default routes().get("/me", () => ok({ name: "Ada" }, { headers: { "cache-control": "no-store" } }));
 * ```
 */
export function ok<Data>(json: Data, options?: ResponseOptions): HttpResponse<Data> {
  const response = new HttpResponse<Data>(200, JSON_TYPE, undefined, json ?? null);
  return options ? adjust(response, options) : response;
}

/**
 * 201 with a `Location` header, and JSON if it is given.
 *
 * @example
 * ```ts
 * import { created, routes } from "mik-sdk";
 *
 * export default routes().post("/users", () => created("/users/7", { id: 7 }));
 * ```
 */
export function created<Data = never>(location: string, json?: Data, options?: ResponseOptions): HttpResponse<Data> {
  return adjust(optionalJson(201, json).appendHeaders(locationHeader(location)), options);
}

/** 202, for work that is taken on but not done yet, with JSON if it is given. */
export function accepted<Data = never>(json?: Data, options?: ResponseOptions): HttpResponse<Data> {
  return adjust(optionalJson(202, json), options);
}

/** 204, which has no body. */
export function noContent(options?: ResponseOptions): HttpResponse<never> {
  return adjust(new HttpResponse(204, NO_HEADERS), options);
}

/** 302, or the status given. */
export function redirect(url: string, options?: number | ResponseOptions): HttpResponse<never> {
  return adjust(
    new HttpResponse(302, locationHeader(url)),
    typeof options === "number" ? { status: options } : options,
  );
}

/** 200 with plain text in UTF-8. */
export function text(body: string, options?: ResponseOptions): HttpResponse<never> {
  return adjust(new HttpResponse(200, TEXT_TYPE, body), options);
}

/**
 * 200 with a binary body, by default as `application/octet-stream`. A GET with a `Range` gets just that part.
 *
 * @example
 * ```ts
 * import { bytes, ensure, routes } from "mik-sdk";
 * import { storage } from "mik-sdk/sidecar";
 *
 * export default routes().get("/logo", async () =>
 *   bytes(ensure(await storage.get("logo.png"), 404), { contentType: "image/png" }),
 * );
 * ```
 */
export function bytes(
  body: Uint8Array | ArrayBuffer,
  options?: ResponseOptions & { contentType?: string | undefined },
): HttpResponse<never> {
  const headers: HeaderList = [
    ["content-type", options?.contentType || "application/octet-stream"],
    ["accept-ranges", "bytes"],
  ];
  const content = body instanceof Uint8Array ? body : new Uint8Array(body);
  return adjust(new HttpResponse(200, headers, content, undefined, RANGES), options);
}

const HTML_SPECIAL = /[&<>"']/;

function escapeHtml(value: unknown): string {
  if (typeof value === "object") {
    if (Array.isArray(value)) return value.map(escapeHtml).join("");
    if (value instanceof HttpResponse && value.headers === HTML_TYPE) return value.body as string;
  }
  const text = `${value ?? ""}`;
  // Most text has nothing to escape, and a test is far cheaper than a replacement that finds nothing.
  if (typeof value === "number" || !HTML_SPECIAL.test(text)) return text;
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Sends `markup` as it is. */
export function html(markup: string, options?: ResponseOptions): HttpResponse<never>;
/**
 * As a template tag it escapes every value but another `html` result, and joins arrays.
 *
 * @example
 * ```ts
 * import { html, routes } from "mik-sdk";
 *
 * export default routes().get("/hello/{name}", ({ path }) => html`<p>Hello, ${path.name}</p>`);
 * ```
 */
export function html(markup: TemplateStringsArray, ...values: unknown[]): HttpResponse<never>;
export function html(markup: string | TemplateStringsArray, ...values: unknown[]): HttpResponse<never> {
  if (typeof markup === "string") {
    return adjust(new HttpResponse(200, HTML_TYPE, markup), values[0] as ResponseOptions | undefined);
  }
  let page = markup[0] as string;
  for (let index = 1; index < markup.length; index++) page += escapeHtml(values[index - 1]) + markup[index];
  return new HttpResponse(200, HTML_TYPE, page);
}
