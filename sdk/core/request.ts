import { readSize } from "../../protocol/sizes.ts";
import { negotiate } from "./accept.ts";
import { decodeText, detectWideCharset } from "./charset.ts";
import { parseCookies } from "./cookies.ts";
import { env } from "./env.ts";
import { type Form, parseForm } from "./form.ts";
import { findHeader, findHeaders, type HeaderList, parseParameterized } from "./headers.ts";
import { parseJson } from "./json.ts";
import { log } from "./log.ts";
import { Problem, ValidationProblem } from "./problem.ts";
import { BAD_ESCAPE, formDecode, splitPairs } from "./url-encoded.ts";

/** The HTTP methods that a route can have. A request with any other gets a 501. */
export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE" | "HEAD" | "OPTIONS";

const DEFAULT_MAX_JSON_SIZE = 10 * 1024 * 1024;

/** The request as it arrived. A method that meets bad input throws the problem for it. */
export class HttpRequest {
  declare readonly method: Method;
  /** Undecoded, without the query string. */
  declare readonly path: string;
  /** Undecoded, without the `?`. */
  declare readonly queryString: string;
  /** Names are lower-case. */
  declare readonly headers: Readonly<HeaderList>;
  declare private readonly content: Uint8Array | undefined;
  declare private parsedQuery: Map<string, string[]> | undefined;
  declare private parsedForm: Form | undefined;

  constructor(method: Method, target: string, headers: HeaderList, body: Uint8Array | undefined) {
    const mark = target.indexOf("?");
    this.method = method;
    this.path = mark < 0 ? target : target.slice(0, mark);
    this.queryString = mark < 0 ? "" : target.slice(mark + 1);
    this.headers = headers;
    this.content = body;
  }

  /** The first value, decoded. */
  query(name: string): string | undefined {
    return this.queryAll(name)[0];
  }

  queryAll(name: string): string[] {
    return (this["~query"]().get(name) ?? []).map((encoded) => {
      const value = formDecode(encoded);
      if (value !== undefined) return value;
      throw new ValidationProblem("Invalid query parameters", [{ field: name, message: BAD_ESCAPE }]);
    });
  }

  /** The query's values by name, still encoded. */
  "~query"(): ReadonlyMap<string, readonly string[]> {
    this.parsedQuery ??= splitPairs(this.queryString, "query parameters");
    return this.parsedQuery;
  }

  /** The first value. The name's case does not matter. */
  header(name: string): string | undefined {
    return findHeader(this.headers, name.toLowerCase());
  }

  headerAll(name: string): string[] {
    return findHeaders(this.headers, name.toLowerCase());
  }

  cookie(name: string): string | undefined {
    return this.cookies().get(name);
  }

  cookies(): Map<string, string> {
    return parseCookies(findHeaders(this.headers, "cookie"));
  }

  /** The token of an `Authorization: Bearer` header. */
  get bearerToken(): string | undefined {
    return /^bearer +(\S+)$/i.exec(findHeader(this.headers, "authorization")?.trim() ?? "")?.[1];
  }

  /** The whole W3C `traceparent` header. */
  get traceId(): string | undefined {
    return findHeader(this.headers, "traceparent");
  }

  /** The whole `Content-Type` header. */
  get contentType(): string | undefined {
    return findHeader(this.headers, "content-type");
  }

  /** Whether the client takes this media type. `json`, `html`, `text`, `xml` and `csv` are short for theirs. */
  accepts(type: string): boolean;
  /** The one of these that the client prefers, if it takes any. */
  accepts<const Type extends string>(types: readonly Type[]): Type | undefined;
  accepts(offer: string | readonly string[]): boolean | string | undefined {
    const header = findHeaders(this.headers, "accept").join(",");
    return typeof offer === "string" ? negotiate(header, [offer]) !== undefined : negotiate(header, offer);
  }

  /** The body as it was sent; empty if there is none. */
  bytes(): Uint8Array {
    return this.content ?? new Uint8Array(0);
  }

  /** The body, decoded by its byte-order mark or declared charset, else as UTF-8. */
  text(): string {
    const charset = parseParameterized(this.contentType ?? "").parameters.get("charset");
    return decodeText(this.uncompressed(), charset, "The request body");
  }

  json(): unknown {
    const body = this.uncompressed();
    if (body.length === 0) {
      throw new ValidationProblem("Request body required", [{ field: "", message: "a JSON body is required" }]);
    }
    const charset = jsonCharset(this.contentType);
    const limit = readSize("MIK_MAX_JSON_SIZE", env.get("MIK_MAX_JSON_SIZE"), DEFAULT_MAX_JSON_SIZE, log.warn);
    if (body.length > limit) throw new Problem({ status: 413, detail: `The JSON body is over ${limit} bytes` });
    return parseJson(decodeText(body, detectWideCharset(body) ?? charset, "The request body"));
  }

  /** The fields of a URL-encoded or multipart body. */
  form(): Form {
    this.parsedForm ??= parseForm(this.uncompressed(), this.contentType);
    return this.parsedForm;
  }

  private uncompressed(): Uint8Array {
    const encoding = findHeader(this.headers, "content-encoding");
    if (!encoding || encoding.toLowerCase() === "identity") return this.bytes();
    throw new Problem({ status: 415, detail: `Send the body without Content-Encoding; ${encoding} is not supported` });
  }
}

function jsonCharset(contentType: string | undefined): string | undefined {
  if (!contentType || contentType === "application/json") return undefined;
  const { value: type, parameters } = parseParameterized(contentType);
  if (type === "application/json" || type.endsWith("+json")) return parameters.get("charset");
  throw new Problem({ status: 415, detail: `Send the body as JSON with Content-Type: application/json, not ${type}` });
}
