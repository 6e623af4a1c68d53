// Between the records of `mik:core/handler` and the SDK's own request and response.
import { currentScope } from "#host";
import type { Answer, RequestData } from "../../protocol/records.ts";
import { error } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { HttpRequest, type Method } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";

const METHODS: Record<RequestData["method"], Method> = {
  get: "GET",
  post: "POST",
  put: "PUT",
  patch: "PATCH",
  delete: "DELETE",
  head: "HEAD",
  options: "OPTIONS",
};

export function toRequest(data: RequestData): HttpRequest {
  return new HttpRequest(METHODS[data.method], data.path, data.headers, data.body);
}

/** The response that the client gets: a part of it, where the request has a `Range`. */
export function asSent(response: HttpResponse): HttpResponse {
  const select = response["~delivery"]?.select;
  const request = select && currentScope()?.request;
  return select && request ? select(response, request) : response;
}

/** Anything that does not fit the record's types would trap on its way out, so it is dealt with here. */
export function toAnswer(given: HttpResponse): Answer {
  const response = given["~delivery"] ? asSent(given) : given;
  const { status, body } = response;
  if ((status & 0xffff) !== status) {
    log.error(`The handler answered with the status ${status}, which is not from 200 to 599`);
    return toAnswer(error({ status: 500 }));
  }
  return {
    status,
    headers: response.headers,
    body: typeof body === "string" || body === undefined || body instanceof Uint8Array ? body : `${body}`,
  };
}
