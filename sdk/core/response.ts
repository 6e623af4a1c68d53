import type { ChunkReader } from "../../protocol/stream.ts";
import { findHeader, type HeaderList, type HeadersInput, toHeaderList } from "./headers.ts";
import { stringify } from "./json.ts";
import type { HttpRequest } from "./request.ts";
import { encodeUtf8 } from "./utf8.ts";

/** What happens to a body only as it is sent. The helpers bring the code, so an app that uses none has none of it. */
export interface Delivery {
  /** Opens a streamed body. Nothing is made until the first read. */
  open?(): ChunkReader;
  /** The same events, with each one's data passed through `change`. */
  mapEventData?(change: (data: unknown) => unknown): Delivery;
  /** The part of a whole response that the request asks for. */
  select?(response: HttpResponse, request: HttpRequest): HttpResponse;
}

/**
 * What a handler answers with. It never changes, so one kept in a module is safe to share between requests.
 * `Data` is the type of its JSON, and `Adds` what a middleware passed to `next`; both exist only as types.
 */
export class HttpResponse<Data = unknown, Adds = never> {
  declare readonly "~data"?: Data[];
  declare readonly "~adds"?: Adds[];
  declare readonly status: number;
  /** Names are lower-case. */
  declare readonly headers: Readonly<HeaderList>;
  declare private readonly content: string | Uint8Array | undefined;
  /** The value to send as JSON, until the route has cut it down to `returns` and written it. */
  declare readonly "~json": unknown;
  declare readonly "~delivery": Delivery | undefined;

  constructor(
    status: number,
    headers: Readonly<HeaderList>,
    body?: string | Uint8Array,
    json?: unknown,
    delivery?: Delivery,
  ) {
    this.status = status;
    this.headers = headers;
    this.content = body;
    this["~json"] = json;
    this["~delivery"] = delivery;
  }

  /** The whole body. It is `undefined` if there is none, or if it is streamed. */
  get body(): string | Uint8Array | undefined {
    return this["~json"] === undefined ? this.content : stringify(this["~json"]);
  }

  /** Whether the body comes from `stream` or `sse`. Middleware that needs a whole body passes such a response on. */
  get isStream(): boolean {
    return this["~delivery"]?.open !== undefined;
  }

  /** The body as it is sent. Throws for a streamed body, which does not exist yet. */
  bytes(): Uint8Array {
    if (this.isStream) throw new TypeError("A streamed response has no whole body. Check response.isStream first");
    const body = this.body;
    return typeof body === "string" ? encodeUtf8(body) : (body ?? new Uint8Array(0));
  }

  /** The first value of a header. The name's case does not matter. */
  header(name: string): string | undefined {
    return findHeader(this.headers, name.toLowerCase());
  }

  /** A copy in which these headers replace any of the same name. `Set-Cookie` is always added. */
  withHeaders(headers: HeadersInput): HttpResponse<Data, Adds> {
    const added = toHeaderList(headers);
    const kept = this.headers.filter(([name]) => name === "set-cookie" || findHeader(added, name) === undefined);
    return new HttpResponse(this.status, kept.concat(added), this.content, this["~json"], this["~delivery"]);
  }

  /** A copy with these headers after the existing ones. */
  appendHeaders(headers: HeadersInput): HttpResponse<Data, Adds> {
    const all = this.headers.concat(toHeaderList(headers));
    return new HttpResponse(this.status, all, this.content, this["~json"], this["~delivery"]);
  }

  /** A copy with another status. */
  withStatus(status: number): HttpResponse<Data, Adds> {
    return new HttpResponse(status, this.headers, this.content, this["~json"], this["~delivery"]);
  }

  /** A copy with another body. A stream that it replaces is cancelled when the request ends. */
  withBody(body: string | Uint8Array | undefined): HttpResponse<Data, Adds> {
    // `withBody(response.body)` keeps a stream, as it keeps any other body.
    const delivery = this.isStream && body !== undefined ? undefined : this["~delivery"];
    return new HttpResponse(this.status, this.headers, body, undefined, delivery);
  }

  /** For a route's `events` schema. Any response but an event stream stays as it is. */
  "~mapEventData"(change: (data: unknown) => unknown): HttpResponse<Data, Adds> {
    const delivery = this["~delivery"]?.mapEventData?.(change);
    return delivery ? new HttpResponse(this.status, this.headers, undefined, undefined, delivery) : this;
  }
}

export function isResponse(value: unknown): value is HttpResponse {
  return value instanceof HttpResponse;
}
