import { findHeaders } from "../core/headers.ts";
import type { HttpResponse } from "../core/response.ts";
import { noContent } from "../core/responses.ts";
import type { Middleware } from "../router/types.ts";
import { type Origins, originTest } from "./origins.ts";

/** Which pages `cors` lets in, and what they may send and read. */
export interface CorsOptions {
  /** Default `*`, any origin. */
  origin?: Origins | undefined;
  /** Default GET, HEAD, POST, PUT, PATCH and DELETE. */
  allowMethods?: readonly string[] | undefined;
  /** Default those that the browser asks for. */
  allowHeaders?: readonly string[] | undefined;
  /** Response headers that scripts may read, beyond the few that they always can. */
  exposeHeaders?: readonly string[] | undefined;
  /** Lets pages send cookies. It needs named origins. */
  credentials?: boolean | undefined;
  /** Seconds that a browser may keep a preflight's answer. Default 600. */
  maxAge?: number | undefined;
}

const DEFAULT_METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];

function varyByOrigin<Response extends HttpResponse>(response: Response): Response {
  const names = findHeaders(response.headers, "vary");
  if (names.some((list) => /(?:^|,)\s*(?:origin|\*)\s*(?:,|$)/i.test(list))) return response;
  return response.withHeaders({ vary: [...names, "Origin"].join(", ") }) as Response;
}

/**
 * Answers preflights and lets pages of other origins read responses. Put it before authentication.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { cors } from "mik-sdk/middleware";
 *
 * export default routes()
 *   .use(cors({ origin: "https://app.example.com", credentials: true }))
 *   .get("/", () => ok({ hello: "world" }));
 * ```
 */
export function cors(options: CorsOptions = {}): Middleware {
  const { origin: origins = "*", credentials = false, maxAge = 600 } = options;
  const isOpen = [origins].flat().includes("*");
  if (isOpen && credentials) throw new TypeError("cors with credentials needs named origins, not *");
  if (!Number.isInteger(maxAge) || maxAge < 0) throw new RangeError("The maxAge of cors must be whole seconds");
  const isAllowed = isOpen ? undefined : originTest(origins);
  const methods = (options.allowMethods ?? DEFAULT_METHODS).join(", ").toUpperCase();
  const allowHeaders = options.allowHeaders?.join(", ");
  const exposeHeaders = options.exposeHeaders?.join(", ");

  const middleware: Middleware = async (context, next) => {
    const { req } = context;
    const origin = req.header("origin");
    const allowed = isAllowed ? origin && (await isAllowed(origin, context)) && origin : "*";
    const headers: Record<string, string | undefined> = {
      "access-control-allow-origin": allowed || undefined,
      "access-control-allow-credentials": credentials ? "true" : undefined,
    };
    const isPreflight = req.method === "OPTIONS" && origin && req.header("access-control-request-method");
    if (isPreflight) {
      headers["access-control-allow-methods"] = methods;
      headers["access-control-allow-headers"] = allowHeaders ?? req.header("access-control-request-headers");
      headers["access-control-max-age"] = `${maxAge}`;
      if (allowHeaders === undefined) headers.vary = "Access-Control-Request-Headers";
    } else {
      headers["access-control-expose-headers"] = exposeHeaders;
    }
    const response = isPreflight ? noContent() : await next();
    const answer = allowed ? response.withHeaders(headers) : response;
    // Also without an Origin, or a cache would hand that answer to a page that needs the headers.
    return isOpen ? answer : varyByOrigin(answer);
  };
  middleware.preflight = true;
  return middleware;
}
