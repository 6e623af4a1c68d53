import { Problem } from "../core/problem.ts";
import type { HttpRequest } from "../core/request.ts";
import type { Middleware } from "../router/types.ts";
import { type Origins, originTest } from "./origins.ts";

/** The options of `csrf`. */
export interface CsrfOptions {
  /** Other origins whose pages may make changes. */
  origin?: Origins | undefined;
}

function isCrossOrigin(req: HttpRequest): boolean {
  const site = req.header("sec-fetch-site");
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  // Browsers leave that header out over plain HTTP. A client that sends neither is no browser.
  const origin = req.header("origin");
  return origin !== undefined && origin.replace(/^https?:\/\//, "") !== req.header("host")?.toLowerCase();
}

/** Refuses, with 403, a request other than GET, HEAD or OPTIONS that a page of another origin made a browser send. */
export function csrf({ origin: origins = [] }: CsrfOptions = {}): Middleware {
  const isTrusted = originTest(origins);
  return async (context, next) => {
    const { req } = context;
    if (req.method === "GET" || req.method === "HEAD" || req.method === "OPTIONS" || !isCrossOrigin(req)) return next();
    const origin = req.header("origin");
    if (origin !== undefined && (await isTrusted(origin, context))) return next();
    throw new Problem({ status: 403, detail: "A page of another origin may not send this request" });
  };
}
