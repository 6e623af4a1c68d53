import type { IncomingRequest, ResponseOutparam } from "#wasi";
import {
  authorityOf,
  blockingRead,
  consumeRequest,
  dropIncomingBody,
  dropInput,
  dropRequest,
  inputOf,
  methodOf,
  pathOf,
  requestFields,
} from "#wasi";
import { WASI_METHODS } from "../protocol/cases.ts";
import { cutShort, notImplemented, tooLarge } from "../protocol/problems.ts";
import type { Answer, Header, RequestData, ResponseData } from "../protocol/records.ts";
import { bodyLimit } from "../protocol/sizes.ts";
import { takeFields } from "./headers.ts";
import { type Respond, report, respondWhole } from "./response.ts";
import { joinChunks, READ_SIZE, readVariable } from "./wasi.ts";

/** A composed handler always answers at once; one fused into StarlingMonkey may give a promise. */
export type Handle = (request: RequestData) => Answer | Promise<Answer>;

export interface IncomingHandler {
  handle(request: IncomingRequest, outparam: ResponseOutparam): void | Promise<void>;
}

/** The last setting that was read, and what it means. */
let setting: string | undefined;
let limit = bodyLimit(undefined, report);

/** Fills in `data.body`, or gives the refusal. `declared` is the Content-Length, or -1. */
function readBody(request: IncomingRequest, data: RequestData, declared: number): ResponseData | undefined {
  const current = readVariable("MIK_MAX_BODY_SIZE");
  if (current !== setting) limit = bodyLimit(current, report);
  setting = current;
  if (declared > limit) return tooLarge(data.path, limit);
  const body = consumeRequest(request);
  const stream = inputOf(body);
  const chunks: Uint8Array[] = [];
  let size = 0;
  let isWhole = true;
  while (size !== declared && size <= limit) {
    const chunk = blockingRead(stream, READ_SIZE);
    if (typeof chunk === "boolean") {
      isWhole = chunk && declared < 0;
      break;
    }
    chunks.push(chunk);
    size += chunk.length;
  }
  // Children go before their parents, or the host traps.
  dropInput(stream);
  dropIncomingBody(body);
  if (size > limit) return tooLarge(data.path, limit);
  if (!isWhole) return cutShort(data.path);
  if (size > 0) data.body = joinChunks(chunks, size);
  return undefined;
}

/** Completes `data`, or gives the refusal. */
function readRequest(request: IncomingRequest, data: RequestData): ResponseData | undefined {
  const { headers } = data;
  const method: string = data.method;
  if (method === "other" || method === "connect" || method === "trace") return notImplemented(data.path);
  let declared = -1;
  let hasHost = false;
  for (let index = 0; index < headers.length; index++) {
    const name = (headers[index] as Header)[0];
    if (name === "content-length") declared = Number((headers[index] as Header)[1]);
    else if (name === "host") hasHost = true;
  }
  // Hosts may take this header out, and HTTP/2 has none.
  const authority = hasHost ? undefined : authorityOf(request);
  if (authority) headers[headers.length] = ["host", authority];
  // Asking for a body that is not there would cost every GET four host calls.
  const hasNoBody = declared === 0 || (declared < 0 && (method === "get" || method === "head"));
  return hasNoBody ? undefined : readBody(request, data, declared >= 0 ? declared : -1);
}

/** The `wasi:http/incoming-handler` export in front of a `mik:core/handler`. */
export function createIncomingHandler(handle: Handle, respond: Respond = respondWhole): IncomingHandler {
  // Apart, so that an answer that comes at once pays for no closure.
  const respondLater = (outparam: ResponseOutparam, data: RequestData, answer: Promise<Answer>): Promise<void> =>
    answer.then((response) => respond(outparam, data, response));
  return {
    handle(request, outparam) {
      respond.onRequest?.();
      const method = WASI_METHODS[methodOf(request)] as RequestData["method"];
      const headers = takeFields(requestFields(request));
      const data: RequestData = { method, path: pathOf(request) || "/", headers, body: undefined };
      const refusal = readRequest(request, data);
      dropRequest(request);
      const answer = refusal ?? handle(data);
      return "then" in answer ? respondLater(outparam, data, answer) : respond(outparam, data, answer);
    },
  };
}
