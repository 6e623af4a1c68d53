import { fingerprint } from "#crypto";
import { HttpResponse } from "../core/response.ts";
import type { Middleware } from "../router/types.ts";

export interface EtagOptions {
  /** Marks tags with `W/`, which suits a proxy that compresses responses. */
  weak?: boolean | undefined;
}

/** A 304 has no body for these to describe. */
const BODY_HEADERS = /^content-(?:encoding|language|length|type)$/;

/** `If-None-Match` compares tags without their `W/`. */
function isListed(tag: string, condition: string): boolean {
  const bare = tag.replace(/^W\//, "");
  return condition.trim() === "*" || (condition.match(/"[^"]*"|[^\s,"]+/g)?.includes(bare) ?? false);
}

/** Tags each 200 to a GET or HEAD, unless the handler has, and answers 304 to a client that holds that version. */
export function etag({ weak = false }: EtagOptions = {}): Middleware {
  return async ({ req }, next) => {
    let response = await next();
    if ((req.method !== "GET" && req.method !== "HEAD") || response.status !== 200) return response;
    let tag = response.header("etag");
    if (tag === undefined) {
      // A route declared for HEAD has no body to tell its version by.
      if (response.body === undefined) return response;
      const body = response.bytes();
      tag = `${weak ? "W/" : ""}"${await fingerprint(body)}"`;
      response = response.withBody(body).appendHeaders([["etag", tag]]);
    }
    if (!isListed(tag, req.headerAll("if-none-match").join(","))) return response;
    return new HttpResponse(
      304,
      response.headers.filter(([name]) => !BODY_HEADERS.test(name)),
    );
  };
}
