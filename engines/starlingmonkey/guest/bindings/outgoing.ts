import { handle } from "wasi:http/outgoing-handler@0.2.12";
import {
  type Fields,
  type FutureIncomingResponse,
  type IncomingBody,
  type IncomingResponse,
  type OutgoingBody,
  OutgoingRequest,
  type Result,
  type Variant,
} from "wasi:http/types@0.2.12";
import type { Pollable } from "wasi:io/poll@0.2.12";
import { WASI_METHODS } from "../../../../protocol/cases.ts";
import { type Drop, drop, payloadOf, succeeds } from "./resources.ts";

export const newCall = (fields: Fields): OutgoingRequest => new OutgoingRequest(fields);
/** `method` is an index into `WASI_METHODS`, and `name` counts only for `other`. Each setter says whether the host agreed. */
export const setMethod = (call: OutgoingRequest, method: number, name: string): boolean =>
  succeeds(() => call.setMethod({ tag: WASI_METHODS[method] as string, val: name }));
export const setScheme = (call: OutgoingRequest, isHttps: boolean): boolean =>
  succeeds(() => call.setScheme({ tag: isHttps ? "HTTPS" : "HTTP" }));
export const setAuthority = (call: OutgoingRequest, authority: string): boolean =>
  succeeds(() => call.setAuthority(authority));
export const setPath = (call: OutgoingRequest, path: string): boolean => succeeds(() => call.setPathWithQuery(path));
export const callBody = (call: OutgoingRequest): OutgoingBody => call.body();
export const dropCall: Drop<OutgoingRequest> = drop;

export function sendCall(call: OutgoingRequest): Result<FutureIncomingResponse, Variant> {
  try {
    return { tag: "ok", val: handle(call, undefined) };
  } catch (error) {
    return { tag: "err", val: payloadOf(error) ?? { tag: "internal-error", val: `${error}` } };
  }
}

/** The response or why there is none, once that is known. */
export function answerOf(future: FutureIncomingResponse): Result<IncomingResponse, Variant> | undefined {
  const result = future.get();
  return result?.tag === "ok" ? result.val : undefined;
}

export const subscribeAnswer = (future: FutureIncomingResponse): Pollable => future.subscribe();
export const dropFuture: Drop<FutureIncomingResponse> = drop;
export const statusOf = (answer: IncomingResponse): number => answer.status();
export const answerFields = (answer: IncomingResponse): Fields => answer.headers();
export const consumeAnswer = (answer: IncomingResponse): IncomingBody => answer.consume();
export const dropAnswer: Drop<IncomingResponse> = drop;
