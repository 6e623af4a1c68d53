import { decodeText } from "../core/charset.ts";
import { findHeader, findHeaders, type HeaderList, parseParameterized } from "../core/headers.ts";
import { parseJson } from "../core/json.ts";
import { Problem } from "../core/problem.ts";
import { decodeUtf8 } from "../core/utf8.ts";
import { FetchError } from "./error.ts";

/** Charsets in which printable ASCII bytes may stand for other characters. */
const UNLIKE_ASCII = /utf-?(?:7|16|32)|ucs|^hz|ebcdic|^(?:ibm|cp)-?(?:0\d\d|[25]\d\d|10[24]\d|114\d)$/i;

/** A string, which is passed over, or a number. The closing quote is optional so that bad JSON is scanned only once. */
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|(-?(?:0|[1-9]\d*))(\.\d+)?([eE][+-]?\d+)?(\s*:)?/g;

/** Puts quotes around each whole number that a JavaScript number would round. */
function quoteLargeIntegers(text: string): string {
  if (!/[\s:,[-]\d{16}|^\d{16}/.test(text)) return text;
  return text.replace(STRING_OR_NUMBER, (token, whole?: string, fraction = ".0", exponent?: string, colon?: string) => {
    const isWhole = whole !== undefined && !exponent && !colon && /^\.0+$/.test(fraction);
    return isWhole && !Number.isSafeInteger(Number(whole)) ? `"${whole}"` : token;
  });
}

function decodeReply(bytes: Uint8Array, charset: string | undefined): string {
  try {
    return decodeText(bytes, charset, "The body");
  } catch (error) {
    if (!(error instanceof Problem && error.status === 415)) throw error;
    // ASCII reads the same in nearly every charset. ISO-2022 leaves it by control characters, which are ruled out.
    const text = UNLIKE_ASCII.test(charset ?? "") ? undefined : decodeUtf8(bytes);
    if (text !== undefined && !/[^\t\n\f\r -~]/.test(text)) return text;
    throw new Error(`Its charset ${JSON.stringify(charset)} is not supported; bytes() gives the body as it came`);
  }
}

/** The status and headers of a response to `fetch`. */
export class FetchHead {
  /** The URL that answered, after any redirects. */
  readonly url: string;
  readonly status: number;
  /** Names are lower-case. */
  readonly headers: Readonly<HeaderList>;

  constructor(url: string, status: number, headers: HeaderList) {
    this.url = url;
    this.status = status;
    this.headers = headers;
  }

  /** Whether the status is from 200 to 299. */
  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  /** The first value. The name's case does not matter. */
  header(name: string): string | undefined {
    return findHeader(this.headers, name.toLowerCase());
  }

  /** Every value of a repeated header, such as `Set-Cookie`. */
  headerAll(name: string): string[] {
    return findHeaders(this.headers, name.toLowerCase());
  }
}

/** A complete response: its body has been read, so the methods need no `await`. */
export class FetchResponse extends FetchHead {
  private readonly content: Uint8Array;

  constructor(url: string, status: number, headers: HeaderList, body: Uint8Array) {
    super(url, status, headers);
    this.content = body;
  }

  /** The body, decompressed if it came as gzip or deflate. */
  bytes(): Uint8Array {
    return this.content;
  }

  /** The body, decoded by its byte-order mark or declared charset, else as UTF-8. */
  text(): string {
    const charset = parseParameterized(this.header("content-type") ?? "").parameters.get("charset");
    return this.upstreamFault(() => decodeReply(this.content, charset));
  }

  /** A whole number beyond 2^53 comes as a string of its digits. The type is the caller's claim; nothing checks it. */
  json<Value = unknown>(): Value {
    const text = this.text();
    return this.upstreamFault(() => parseJson(quoteLargeIntegers(text)) as Value);
  }

  /** A body that cannot be read is the other service's fault, not a 400 for our client. */
  private upstreamFault<Value>(read: () => Value): Value {
    try {
      return read();
    } catch (error) {
      const coding = this.header("content-encoding");
      const cause = (error as { detail?: string }).detail ?? (error as Error).message;
      const hint = coding ? `. Its Content-Encoding is ${coding}` : "";
      const message = `The ${this.status} response from ${this.url.split("/")[2]} is unreadable. ${cause}${hint}`;
      throw new FetchError("response", message);
    }
  }
}
