// Between the records of `mik:core/handler` and the SDK's own request and response.
import type { RequestData, ResponseData } from "../../bridge/rules.ts";
import { error } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { HttpRequest, type Method } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";
import { encodeUtf8 } from "../core/utf8.ts";

export function toRequest({ method, path, headers, body }: RequestData): HttpRequest {
  // Another bridge may keep the case that the client sent.
  for (let index = 0; index < headers.length; index++) {
    const header = headers[index] as [string, string];
    header[0] = header[0].toLowerCase();
  }
  return new HttpRequest(method.toUpperCase() as Method, path, headers, body ?? undefined);
}

/** Anything that does not fit the record's types would trap on its way out, so it is dealt with here. */
export function toResponseData(response: HttpResponse): ResponseData {
  const { status, body } = response;
  if ((status & 0xffff) !== status) {
    log.error(`The handler answered with the status ${status}, which is not from 200 to 599`);
    return toResponseData(error({ status: 500 }));
  }
  let { headers } = response;
  for (let index = 0; index < headers.length; index++) {
    const header = headers[index] as [string, string];
    if (header[0].isWellFormed() && header[1].isWellFormed()) continue;
    headers = headers.map(([name, value]) => [name.toWellFormed(), value.toWellFormed()]);
  }
  return { status, headers, body: body === undefined || body instanceof Uint8Array ? body : encodeUtf8(`${body}`) };
}
