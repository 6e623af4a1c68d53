import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { type AccessPolicy, createGate } from "./access.ts";
import { ServiceError } from "./errors.ts";
import type { Logger } from "./log.ts";
import { discard, errorReply, send } from "./reply.ts";
import { IncomingRequest } from "./request.ts";
import { createRouter, type Match } from "./router.ts";
import type { Reply, Service } from "./service.ts";
import { type RequestSpan, readTrace } from "./trace.ts";

export interface ExchangeOptions {
  services: readonly Service[];
  access: AccessPolicy;
  bodyLimit: number;
  requestTimeout: number;
  log: Logger;
  stopping: AbortSignal;
  recordSpan: ((span: RequestSpan) => void) | undefined;
}

/** Resolves once the route has finished and its reply has been sent or given up. Never rejects. */
export type Exchange = (message: IncomingMessage, response: ServerResponse) => Promise<void>;

/** How long the rest of a refused upload is read and dropped, so that its sender gets to see the refusal. */
const LINGER = 2000;

function dropUnreadBody(message: IncomingMessage): void {
  const { socket } = message;
  const timer = setTimeout(() => socket.destroy(), LINGER).unref();
  message.once("end", () => clearTimeout(timer)).resume();
}

function preflight({ headers }: IncomingMessage): Reply {
  return {
    status: 204,
    headers: {
      "access-control-allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
      "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
    },
  };
}

/** Takes one request through the gate, the router and its route, and writes the reply. */
export function createExchange(options: ExchangeOptions): Exchange {
  const { log, stopping, recordSpan } = options;
  const admit = createGate(options.access);
  const findRoute = createRouter(options.services);
  const logsRequests = log.enabled("debug");

  return async (message, response) => {
    const startedAt = performance.now();
    const { method = "GET", url = "/" } = message;
    const trace = readTrace(message.headers);
    const origin = options.access.allowedOrigins.find((allowed) => allowed === message.headers.origin);
    let match: Match | undefined;
    let request: IncomingRequest | undefined;
    let timer: NodeJS.Timeout | undefined;

    // Paths hold keys and names of secrets, so only the route's template is logged.
    const where = () => ({ method, route: match?.template, trace_id: trace.id });
    const logFailure = (error: unknown) => {
      const stack = error instanceof Error && !(error instanceof ServiceError) ? error.stack : undefined;
      log.error("A request failed", { ...where(), error, stack });
    };
    const write = (reply: Reply) => {
      const headers: OutgoingHttpHeaders = { "x-trace-id": trace.id, "x-content-type-options": "nosniff" };
      if (trace.parent) headers.traceparent = trace.parent.header;
      if (origin) Object.assign(headers, { "access-control-allow-origin": origin, vary: "origin" });
      if (stopping.aborted) headers.connection = "close";
      send(response, reply, headers, logFailure);
      if (!message.complete) dropUnreadBody(message);
    };
    const closed = new Promise<boolean>((resolve) => {
      response.on("close", () => {
        // A write that a reset cut off counts as finished too.
        const isSent = response.writableFinished && !message.socket.errored;
        if (!isSent) request?.abort(new Error("The client has gone"));
        resolve(isSent);
      });
    });

    let reply: Reply;
    try {
      const queryAt = url.indexOf("?");
      const path = queryAt < 0 ? url : url.slice(0, queryAt);
      if (origin && method === "OPTIONS") reply = preflight(message);
      else {
        if (path !== "/health" && path !== "/ready") admit(message.headers);
        match = findRoute(method, path);
        const { route, service, params } = match;
        const limit = route.bodyLimit ?? service.bodyLimit ?? options.bodyLimit;
        request = new IncomingRequest(message, params, limit, trace.id);
        if (message.headers.expect) response.writeContinue();
        const timeout = route.timeout ?? options.requestTimeout;
        if (timeout !== false) {
          timer = setTimeout(() => {
            if (request?.aborted) return;
            const error = new ServiceError(408, "TIMEOUT", `The request took longer than ${timeout} ms`);
            request?.abort(error);
            write(errorReply(error));
          }, timeout);
        }
        reply = await route.handle(request);
        if (typeof reply !== "object" || reply === null) throw new Error("The route returned no reply");
      }
    } catch (error) {
      if (error instanceof ServiceError ? error.status >= 500 : !request?.aborted) logFailure(error);
      reply = errorReply(error);
    }
    clearTimeout(timer);

    let written = !request?.aborted && message.socket.writable;
    try {
      if (written) write(reply);
    } catch (error) {
      written = false;
      logFailure(error);
      if (response.headersSent) response.destroy();
      else write(errorReply(error));
    }
    if (!written) discard(reply);
    // A pipelined response that never got its turn on the socket is never closed.
    const sent = written && (response.socket !== null || response.writableFinished) && (await closed);
    try {
      if (reply.settled) await reply.settled(sent);
    } catch (error) {
      logFailure(error);
    }

    const status = response.headersSent ? response.statusCode : 499;
    if (logsRequests) log.debug("Request", { ...where(), status, ms: Math.round(performance.now() - startedAt) });
    recordSpan?.({ trace, method, route: match?.template, status, startedAt });
  };
}
