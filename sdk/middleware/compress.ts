import { nativeGzip } from "#host";
import { findHeaders } from "../core/headers.ts";
import { HttpResponse } from "../core/response.ts";
import type { Middleware } from "../router/types.ts";
import { isCompressible, preferredCoding } from "./content-coding.ts";
import { gzipper, gzipping } from "./gzip.ts";

/** The options of `compress`. */
export interface CompressOptions {
  /** A whole body of fewer bytes is sent as it is. Default 1,024. */
  threshold?: number | undefined;
  /** From 1, the fastest, to 9, the smallest, where JavaScript compresses. Default 1. */
  level?: number | undefined;
}

function lists(response: HttpResponse, header: string, item: RegExp): boolean {
  const items = findHeaders(response.headers, header).flatMap((value) => value.split(","));
  return items.some((one) => item.test(one.trim()));
}

function varying(response: HttpResponse): HttpResponse {
  const isListed = lists(response, "vary", /^(?:\*|accept-encoding)$/i);
  return isListed ? response : response.appendHeaders([["vary", "Accept-Encoding"]]);
}

function mayCompress(response: HttpResponse): boolean {
  const { status } = response;
  if (status === 204 || status === 205 || status === 206 || response.header("content-encoding")) return false;
  return isCompressible(response.header("content-type")) && !lists(response, "cache-control", /^no-transform$/i);
}

/** The tag was made for other bytes, so it now only says that the content is the same. */
function gzipHeaders({ headers }: HttpResponse): [string, string][] {
  const kept = headers.filter(([name]) => name !== "content-length" && name !== "accept-ranges");
  const tagged = kept.map(([name, value]): [string, string] => [
    name,
    name === "etag" && !value.startsWith("W/") ? `W/${value}` : value,
  ]);
  return [...tagged, ["content-encoding", "gzip"]];
}

/**
 * Compresses text, JSON and the like with gzip for clients that accept it. A streamed body is compressed chunk by
 * chunk, so nothing is held back.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { compress } from "mik-sdk/middleware";
 *
 * export default routes()
 *   .use(compress())
 *   .get("/numbers", () => ok(Array.from({ length: 1000 }, (_, n) => n)));
 * ```
 */
export function compress({ threshold = 1024, level = 1 }: CompressOptions = {}): Middleware {
  if (!(threshold >= 0)) throw new RangeError(`compress needs a threshold of 0 bytes or more, not ${threshold}`);
  if (!(Number.isInteger(level) && level >= 1 && level <= 9)) {
    throw new RangeError(`compress needs a level from 1 to 9, not ${level}`);
  }
  return async ({ req }, next) => {
    const given = await next();
    if (given.status === 304) return varying(given);
    if (!mayCompress(given)) return given;
    const open = given["~delivery"]?.open;
    const body = open ? undefined : given.bytes();
    if (body && body.length < Math.max(threshold, 1)) return given;

    const response = varying(given);
    const wantsPart = req.header("range") !== undefined && response.header("accept-ranges") === "bytes";
    if (wantsPart || !preferredCoding(req, ["gzip"])) return body ? response.withBody(body) : response;
    const delivery = open && { open: () => gzipping(open(), level) };
    const compressed = body && (nativeGzip ? await nativeGzip(body) : gzipper(level)(body, true));
    return new HttpResponse(response.status, gzipHeaders(response), compressed, undefined, delivery);
  };
}
