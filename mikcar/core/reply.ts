import type { OutgoingHttpHeaders, ServerResponse } from "node:http";
import { pipeline, Readable } from "node:stream";
import { ServiceError } from "./errors.ts";
import type { Reply } from "./service.ts";

export function errorReply(error: unknown): Reply {
  const { status, code, message, details, headers } =
    error instanceof ServiceError ? error : new ServiceError(500, "INTERNAL_ERROR", "Internal server error");
  // The header is for HEAD, whose answer has no body.
  return { status, headers: { ...headers, "x-error-code": code }, json: { ...details, error: message, code, status } };
}

/** Lets go of what a reply holds when it will not be sent. */
export function discard(reply: Reply): void {
  if (reply.body instanceof Readable) reply.body.destroy();
}

/** Writes `reply`, adding to `headers`. A body that fails half-way cuts the connection, so it never looks whole. */
export function send(
  response: ServerResponse,
  reply: Reply,
  headers: OutgoingHttpHeaders,
  onStreamError: (error: Error) => void,
): void {
  const status = reply.status ?? 200;
  const body = reply.json === undefined ? reply.body : JSON.stringify(reply.json);
  if (reply.json !== undefined) headers["content-type"] = "application/json";
  else if (typeof body === "string") headers["content-type"] = "text/plain; charset=utf-8";
  else if (body) headers["content-type"] = "application/octet-stream";
  if (!(body instanceof Readable) && status !== 204 && status !== 304) {
    headers["content-length"] = body === undefined ? 0 : Buffer.byteLength(body);
  }
  for (const name in reply.headers) headers[name.toLowerCase()] = reply.headers[name];

  response.writeHead(status, headers);
  if (!(body instanceof Readable)) response.end(body);
  else if (response.req.method === "HEAD") {
    body.destroy();
    response.end();
  } else {
    pipeline(body, response, (error) => {
      if (error && error.code !== "ERR_STREAM_PREMATURE_CLOSE") onStreamError(error);
    });
  }
}
