import type { OutgoingBody, ResponseOutparam } from "#wasi";
import {
  blockingFlush,
  dropOutgoingBody,
  dropOutput,
  encodeText,
  finishBody,
  newResponse,
  outputOf,
  responseBody,
  setResponse,
  setStatus,
} from "#wasi";
import { finalResponse } from "../protocol/final-response.ts";
import { droppedHeader } from "../protocol/headers.ts";
import type { Answer, RequestData, ResponseData } from "../protocol/records.ts";
import { logLine } from "../protocol/report.ts";
import { acceptedFields } from "./headers.ts";
import { writeAll, writeStderr } from "./wasi.ts";

/** Sends a handler's answer to the client. */
export interface Respond {
  (outparam: ResponseOutparam, data: RequestData, answer: Answer): void | Promise<void>;
  /** Called as each request begins. */
  onRequest?(): void;
}

export function report(message: string): void {
  writeStderr(encodeText(`${logLine(message)}\n`));
}

function reportDropped(name: string): void {
  report(droppedHeader(name));
}

/** Gives the host the status and headers. That comes first, since nothing drains a body until it has them. */
export function sendHead(outparam: ResponseOutparam, head: ResponseData, hasBody: boolean): OutgoingBody | undefined {
  const response = newResponse(acceptedFields(head.headers, reportDropped));
  if (head.status !== 200) setStatus(response, head.status);
  const body = hasBody ? responseBody(response) : undefined;
  setResponse(outparam, response);
  return body;
}

export function respondWhole(outparam: ResponseOutparam, data: RequestData, answer: Answer): void {
  const response = finalResponse(answer, data.method, data.path, report, encodeText);
  const body = sendHead(outparam, response, response.body !== undefined);
  if (body === undefined) return;
  const stream = outputOf(body);
  const isWritten = writeAll(stream, response.body as Uint8Array);
  // A host may discard what has not been flushed when the stream is dropped.
  if (isWritten) blockingFlush(stream);
  dropOutput(stream);
  if (isWritten) finishBody(body);
  else dropOutgoingBody(body);
}
