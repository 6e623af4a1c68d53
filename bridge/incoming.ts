import { type IncomingRequest, OutgoingBody, OutgoingResponse, ResponseOutparam } from "wasi:http/types@0.2.12";
import type { OutputStream } from "wasi:io/streams@0.2.12";
import { encodeText } from "#fields";
import { acceptedFields, takeFields } from "./headers.ts";
import {
  bodyLimit,
  cutShort,
  droppedHeader,
  finalResponse,
  type Header,
  logLine,
  notImplemented,
  type RequestData,
  type ResponseData,
  tooLarge,
} from "./rules.ts";
import { dispose, isStreamEnd, joinChunks, readVariable, writeStderr } from "./wasi.ts";

/** A composed handler always answers at once; one fused into StarlingMonkey may give a promise. */
export type Handle = (request: RequestData) => ResponseData | Promise<ResponseData>;

export interface IncomingHandler {
  handle(request: IncomingRequest, outparam: ResponseOutparam): Promise<void> | undefined;
}

const READ_SIZE = 1048576n;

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
  const body = request.consume();
  const stream = body.stream();
  const chunks: Uint8Array[] = [];
  let size = 0;
  let isWhole = true;
  try {
    while (size !== declared && size <= limit) {
      const chunk = stream.blockingRead(READ_SIZE);
      chunks.push(chunk);
      size += chunk.length;
    }
  } catch (error) {
    isWhole = isStreamEnd(error) && declared < 0;
  }
  // Children go before their parents, or the host traps.
  stream[dispose]();
  body[dispose]();
  if (size > limit) return tooLarge(data.path, limit);
  if (!isWhole) return cutShort(data.path);
  if (size > 0) data.body = joinChunks(chunks, size);
  return undefined;
}

/** Fills in `data`, or gives the refusal. */
function readRequest(request: IncomingRequest, data: RequestData): ResponseData | undefined {
  const method: string = data.method;
  if (method === "other" || method === "connect" || method === "trace") return notImplemented(data.path);
  const headers = takeFields(request.headers());
  let declared = -1;
  let hasHost = false;
  for (let index = 0; index < headers.length; index++) {
    const header = headers[index] as Header;
    if (header[0] === "content-length") declared = Number(header[1]);
    else if (header[0] === "host") hasHost = true;
  }
  // Hosts may take this header out, and HTTP/2 has none.
  const authority = hasHost ? undefined : request.authority();
  if (authority) headers.push(["host", authority]);
  data.headers = headers;
  // Asking for a body that is not there would cost every GET four host calls.
  const hasNoBody = declared === 0 || (declared < 0 && (method === "get" || method === "head"));
  return hasNoBody ? undefined : readBody(request, data, declared >= 0 ? declared : -1);
}

function writeAll(stream: OutputStream, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; ) {
    const room = Number(stream.checkWrite());
    if (room === 0) {
      const writable = stream.subscribe();
      writable.block();
      writable[dispose]();
    } else {
      stream.write(room >= bytes.length && at === 0 ? bytes : bytes.subarray(at, at + room));
      at += room;
    }
  }
}

function respond(outparam: ResponseOutparam, data: RequestData, answer: ResponseData): undefined {
  const { status, headers, body: bytes } = finalResponse(answer, data.method, data.path, report);
  const response = new OutgoingResponse(acceptedFields(headers, reportDropped));
  if (status !== 200) response.setStatusCode(status);
  const body = bytes?.length ? response.body() : undefined;
  // Nothing drains the body until the host has the response.
  ResponseOutparam.set(outparam, { tag: "ok", val: response });
  if (!body) return;
  const stream = body.write();
  try {
    writeAll(stream, bytes as Uint8Array);
  } catch (error) {
    // The client has gone.
    isStreamEnd(error);
    stream[dispose]();
    body[dispose]();
    return;
  }
  stream[dispose]();
  try {
    OutgoingBody.finish(body, undefined);
  } catch {
    // The client went after the last write; the body is released all the same.
  }
}

/** The `wasi:http/incoming-handler` export in front of a `mik:core/handler`. */
export function createIncomingHandler(handle: Handle): IncomingHandler {
  return {
    handle(request, outparam) {
      const method = request.method().tag as RequestData["method"];
      const data: RequestData = { method, path: request.pathWithQuery() || "/", headers: [], body: undefined };
      const refusal = readRequest(request, data);
      request[dispose]();
      const answer = refusal ?? handle(data);
      if ("then" in answer) return answer.then((response) => respond(outparam, data, response));
      return respond(outparam, data, answer);
    },
  };
}
