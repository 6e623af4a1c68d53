import { type LogFields, log } from "../core/log.ts";
import type { HttpResponse } from "../core/response.ts";
import { asSent } from "../router/records.ts";
import type { Middleware, RequestContext } from "../router/types.ts";

/** Which requests `logger` writes, and what it adds to each line. */
export interface LoggerOptions {
  /** Leaves out requests such as health checks. */
  skip?: ((context: RequestContext, response: HttpResponse) => boolean) | undefined;
  /** More fields for the line. */
  fields?: ((context: RequestContext, response: HttpResponse) => LogFields) | undefined;
}

/** Logs a line for each request. The query string, where secrets often travel, is left out. */
export function logger({ skip, fields }: LoggerOptions = {}): Middleware {
  return async (context, next) => {
    const start = performance.now();
    const response = await next();
    if (skip?.(context, response)) return response;
    log[response.status >= 500 ? "error" : "info"]("request", {
      method: context.req.method,
      path: context.req.path,
      route: context.route,
      status: asSent(response).status,
      duration_ms: Math.round((performance.now() - start) * 100) / 100,
      request_id: (context as { requestId?: string }).requestId ?? response.header("x-request-id"),
      ...fields?.(context, response),
    });
    return response;
  };
}
