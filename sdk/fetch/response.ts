import { decodeText } from "../core/charset.ts";
import { findHeader, findHeaders, type HeaderList, parseParameterized } from "../core/headers.ts";
import { parseJson } from "../core/json.ts";
import { FetchError } from "./error.ts";

/** A complete response: its body has been read, so the methods need no `await`. */
export class FetchResponse {
  /** The URL that answered, after any redirects. */
  readonly url: string;
  readonly status: number;
  /** Names are lower-case. */
  readonly headers: Readonly<HeaderList>;
  private readonly content: Uint8Array;

  constructor(url: string, status: number, headers: HeaderList, body: Uint8Array) {
    this.url = url;
    this.status = status;
    this.headers = headers;
    this.content = body;
  }

  /** Whether the status is from 200 to 299. */
  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  header(name: string): string | undefined {
    return findHeader(this.headers, name.toLowerCase());
  }

  headerAll(name: string): string[] {
    return findHeaders(this.headers, name.toLowerCase());
  }

  bytes(): Uint8Array {
    return this.content;
  }

  text(): string {
    const charset = parseParameterized(this.header("content-type") ?? "").parameters.get("charset");
    return this.upstreamFault(() => decodeText(this.content, charset, "The body"));
  }

  /** The type is the caller's claim; nothing checks it. */
  json<Value = unknown>(): Value {
    const text = this.text();
    return this.upstreamFault(() => parseJson(text) as Value);
  }

  /** A body that cannot be read is the other service's fault, not a 400 for our client. */
  private upstreamFault<Value>(read: () => Value): Value {
    try {
      return read();
    } catch (error) {
      const cause = (error as { detail?: string }).detail ?? `${error}`;
      throw new FetchError(
        "response",
        `The ${this.status} response from ${this.url.split("/")[2]} is unreadable. ${cause}`,
      );
    }
  }
}
