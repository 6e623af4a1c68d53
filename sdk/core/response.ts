import { findHeader, type HeaderList, type HeadersInput, toHeaderList } from "./headers.ts";
import { stringify } from "./json.ts";
import { encodeUtf8 } from "./utf8.ts";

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

  constructor(status: number, headers: Readonly<HeaderList>, body?: string | Uint8Array, json?: unknown) {
    this.status = status;
    this.headers = headers;
    this.content = body;
    this["~json"] = json;
  }

  get body(): string | Uint8Array | undefined {
    return this["~json"] === undefined ? this.content : stringify(this["~json"]);
  }

  /** The body as it is sent. */
  bytes(): Uint8Array {
    const body = this.body;
    return typeof body === "string" ? encodeUtf8(body) : (body ?? new Uint8Array(0));
  }

  header(name: string): string | undefined {
    return findHeader(this.headers, name.toLowerCase());
  }

  /** A copy in which these headers replace any of the same name. `Set-Cookie` is always added. */
  withHeaders(headers: HeadersInput): HttpResponse<Data, Adds> {
    const added = toHeaderList(headers);
    const kept = this.headers.filter(([name]) => name === "set-cookie" || findHeader(added, name) === undefined);
    return new HttpResponse(this.status, kept.concat(added), this.content, this["~json"]);
  }

  /** A copy with these headers after the existing ones. */
  appendHeaders(headers: HeadersInput): HttpResponse<Data, Adds> {
    return new HttpResponse(this.status, this.headers.concat(toHeaderList(headers)), this.content, this["~json"]);
  }

  withStatus(status: number): HttpResponse<Data, Adds> {
    return new HttpResponse(status, this.headers, this.content, this["~json"]);
  }

  withBody(body: string | Uint8Array | undefined): HttpResponse<Data, Adds> {
    return new HttpResponse(this.status, this.headers, body);
  }
}

export function isResponse(value: unknown): value is HttpResponse {
  return value instanceof HttpResponse;
}
