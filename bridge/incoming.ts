import type { IncomingRequest, ResponseOutparam } from "wasi:http/types@0.2.12";
import {
  authorityOf,
  blockingFlush,
  blockingRead,
  consumeRequest,
  dropIncomingBody,
  dropInput,
  dropOutgoingBody,
  dropOutput,
  dropRequest,
  encodeText,
  finishBody,
  inputOf,
  methodOf,
  newResponse,
  outputOf,
  pathOf,
  requestFields,
  responseBody,
  setResponse,
  setStatus,
} from "#wasi";
import { WASI_METHODS } from "../protocol/cases.ts";
import { finalResponse } from "../protocol/final-response.ts";
import { droppedHeader } from "../protocol/headers.ts";
import { cutShort, notImplemented, tooLarge } from "../protocol/problems.ts";
import type { Answer, Header, RequestData, ResponseData } from "../protocol/records.ts";
import { logLine } from "../protocol/report.ts";
import { bodyLimit } from "../protocol/sizes.ts";
import { acceptedFields, takeFields } from "./headers.ts";
import { joinChunks, READ_SIZE, readVariable, writeAll, writeStderr } from "./wasi.ts";

/** A composed handler always answers at once; one fused into StarlingMonkey may give a promise. */
export type Handle = (request: RequestData) => Answer | Promise<Answer>;

export interface IncomingHandler {
  handle(request: IncomingRequest, outparam: ResponseOutparam): Promise<void> | undefined;
}

/** The last setting that was read, and what it means. */
let setting: string | undefined;
let limit = bodyLimit(undefined, report);

function report(message: string): void {
  writeStderr(encodeText(`${logLine(message)}\n`));
}

function reportDropped(name: string): void {
  report(droppedHeader(name));
}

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

function respond(outparam: ResponseOutparam, data: RequestData, answer: Answer): undefined {
  const { status, headers, body: bytes } = finalResponse(answer, data.method, data.path, report, encodeText);
  const response = newResponse(acceptedFields(headers, reportDropped));
  if (status !== 200) setStatus(response, status);
  const body = bytes && responseBody(response);
  // Nothing drains the body until the host has the response.
  setResponse(outparam, response);
  if (body === undefined) return;
  const stream = outputOf(body);
  const isWritten = writeAll(stream, bytes as Uint8Array);
  // A host may discard what has not been flushed when the stream is dropped.
  if (isWritten) blockingFlush(stream);
  dropOutput(stream);
  if (isWritten) finishBody(body);
  else dropOutgoingBody(body);
}

function respondLater(outparam: ResponseOutparam, data: RequestData, answer: Promise<Answer>): Promise<void> {
  return answer.then((response) => respond(outparam, data, response));
}

/** The `wasi:http/incoming-handler` export in front of a `mik:core/handler`. */
export function createIncomingHandler(handle: Handle): IncomingHandler {
  return {
    handle(request, outparam) {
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
