import { fingerprint } from "#crypto";
import type { Middleware } from "../router/types.ts";
import { unlessCurrent } from "./not-modified.ts";

/** The options of `etag`. */
export interface EtagOptions {
  /** Marks tags with `W/`, which suits a proxy that compresses responses. */
  weak?: boolean | undefined;
}

/** Tags each 200 to a GET or HEAD, unless the handler has, and answers 304 to a client that holds that version. */
export function etag({ weak = false }: EtagOptions = {}): Middleware {
  return async ({ req }, next) => {
    let response = await next();
    if ((req.method !== "GET" && req.method !== "HEAD") || response.status !== 200) return response;
    let tag = response.header("etag");
    if (tag === undefined) {
      // A stream, or a route declared for HEAD, has no body to tell its version by.
      if (response.body === undefined) return response;
      const body = response.bytes();
      tag = `${weak ? "W/" : ""}"${await fingerprint(body)}"`;
      response = response.withBody(body).appendHeaders([["etag", tag]]);
    }
    return unlessCurrent(response, tag, req);
  };
}
