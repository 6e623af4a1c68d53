import { toDictionary } from "../webidl.ts";
import { extractBody } from "./body.ts";
import { copyHeaders, freezeHeaders, Headers, type HeadersInit } from "./headers.ts";
import { type Content, contentOf, Message } from "./message.ts";
import { parseUrl } from "./request.ts";

interface ResponseInit {
  status?: number;
  statusText?: string;
  headers?: HeadersInit;
}

interface Facts {
  type: string;
  url: string;
  redirected: boolean;
  status: number;
  statusText: string;
}

export const NULL_BODY_STATUSES = [101, 103, 204, 205, 304];
export const REDIRECT_STATUSES = [301, 302, 303, 307, 308];

/** Makes a response without the constructor's checks. */
export let createResponse: (facts: Partial<Facts>, content: Content) => Response;

export class Response extends Message {
  readonly #facts: Facts;

  static {
    createResponse = (facts, content) => {
      const response = new Response();
      Object.assign(response.#facts, facts);
      Object.assign(contentOf(response), content);
      return response;
    };
  }

  constructor(content: unknown = null, options?: ResponseInit) {
    const init = toDictionary(options, "The options of a response");
    const status = init.status === undefined ? 200 : Number(init.status) & 0xffff;
    const statusText = init.statusText === undefined ? "" : `${init.statusText}`;
    if (status < 200 || status > 599)
      throw new RangeError('init["status"] must be in the range of 200 to 599, inclusive.');
    if (/[^\t -~\x80-\xff]/.test(statusText)) throw new TypeError("Invalid statusText");
    const headers = new Headers(init.headers);
    const [body, type] = content === null ? [] : extractBody(content);
    if (body && NULL_BODY_STATUSES.includes(status)) {
      throw new TypeError(`Response constructor: Invalid response status code ${status}`);
    }
    if (type && !headers.has("content-type")) headers.set("content-type", type);
    super({ headers, body });
    this.#facts = { type: "default", url: "", redirected: false, status, statusText };
  }

  get type(): string {
    return this.#facts.type;
  }
  get url(): string {
    return this.#facts.url;
  }
  get redirected(): boolean {
    return this.#facts.redirected;
  }
  get status(): number {
    return this.#facts.status;
  }
  get statusText(): string {
    return this.#facts.statusText;
  }
  get ok(): boolean {
    return this.#facts.status >= 200 && this.#facts.status < 300;
  }

  clone(): Response {
    const { headers, body } = contentOf(this);
    return createResponse(this.#facts, { headers: copyHeaders(headers), body: body?.clone() });
  }

  static error(): Response {
    return createResponse({ type: "error", status: 0 }, { headers: freezeHeaders(new Headers()), body: undefined });
  }

  static redirect(url: unknown, status = 302): Response {
    const headers = freezeHeaders(new Headers({ location: parseUrl(url).href }));
    if (!REDIRECT_STATUSES.includes(Number(status))) throw new RangeError(`Invalid status code ${status}`);
    return createResponse({ status: Number(status) }, { headers, body: undefined });
  }

  static json(data: unknown, init?: ResponseInit): Response {
    const text = JSON.stringify(data);
    if (text === undefined) throw new TypeError("Value is not JSON serializable");
    const headers = new Headers(init?.headers);
    if (!headers.has("content-type")) headers.set("content-type", "application/json");
    return new Response(text, {
      status: init?.status,
      statusText: init?.statusText,
      headers: headers as unknown as HeadersInit,
    });
  }
}
