// `#wasi` on QuickJS: direct calls, with a resource as its handle. native.ts explains the signatures.
// StarlingMonkey's bindings are this file's twin, and say what each function does.
import type { Result, Variant } from "wasi:http/types@0.2.12";
import { ERROR_CODES } from "../../../protocol/cases.ts";
import type * as Twin from "../../starlingmonkey/guest/bindings.ts";
import { local, native } from "./native.ts";

export const encodeText: typeof Twin.encodeText = /* @__PURE__ */ local("copy");

export const getEnvironment: typeof Twin.getEnvironment = /* @__PURE__ */ native(
  "wasi:cli/environment#get-environment",
  "> pairs",
);
export const getSettings: typeof Twin.getSettings = /* @__PURE__ */ native("wasi:config/store#get-all", "> settings");
export const getStderr: typeof Twin.getStderr = /* @__PURE__ */ native("wasi:cli/stderr#get-stderr", "> int");
export const getRandomBytes: typeof Twin.getRandomBytes = /* @__PURE__ */ native(
  "wasi:random/random#get-random-bytes",
  "long > bytes",
);
export const nowNanos: typeof Twin.nowNanos = /* @__PURE__ */ native("wasi:clocks/monotonic-clock#now", "> long");
export const subscribeNanos: typeof Twin.subscribeNanos = /* @__PURE__ */ native(
  "wasi:clocks/monotonic-clock#subscribe-duration",
  "long > int",
);
export const poll: typeof Twin.poll = /* @__PURE__ */ native("wasi:io/poll#poll", "ints > ints");
export const block: typeof Twin.block = /* @__PURE__ */ native("wasi:io/poll#[method]pollable.block", "int >");
export const dropPollable: typeof Twin.dropPollable = /* @__PURE__ */ native(
  "wasi:io/poll#[resource-drop]pollable",
  "int >",
);

export const read: typeof Twin.read = /* @__PURE__ */ native(
  "wasi:io/streams#[method]input-stream.read",
  "int long > chunk",
);
export const blockingRead: typeof Twin.blockingRead = /* @__PURE__ */ native(
  "wasi:io/streams#[method]input-stream.blocking-read",
  "int long > chunk",
);
export const checkWrite: typeof Twin.checkWrite = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.check-write",
  "int > room",
);
export const write: typeof Twin.write = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.write",
  "int bytes > written",
);
export const flush: typeof Twin.flush = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.flush",
  "int > written",
);
export const blockingFlush: typeof Twin.blockingFlush = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.blocking-flush",
  "int > written",
);
export const subscribeInput: typeof Twin.subscribeInput = /* @__PURE__ */ native(
  "wasi:io/streams#[method]input-stream.subscribe",
  "int > int",
);
export const subscribeOutput: typeof Twin.subscribeOutput = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.subscribe",
  "int > int",
);
export const dropInput: typeof Twin.dropInput = /* @__PURE__ */ native(
  "wasi:io/streams#[resource-drop]input-stream",
  "int >",
);
export const dropOutput: typeof Twin.dropOutput = /* @__PURE__ */ native(
  "wasi:io/streams#[resource-drop]output-stream",
  "int >",
);

export const readFields: typeof Twin.readFields = /* @__PURE__ */ native(
  "wasi:http/types#[method]fields.entries",
  "int > headers",
);
export const makeFields: typeof Twin.makeFields = /* @__PURE__ */ native(
  "wasi:http/types#[static]fields.from-list",
  "pairs > handle",
);
export const inputOf: typeof Twin.inputOf = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-body.stream",
  "int > handle",
);
export const outputOf: typeof Twin.outputOf = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-body.write",
  "int > handle",
);
export const finishBody: typeof Twin.finishBody = /* @__PURE__ */ native(
  "wasi:http/types#[static]outgoing-body.finish",
  "int 0 0 > case",
);
export const dropFields: typeof Twin.dropFields = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]fields",
  "int >",
);
export const dropIncomingBody: typeof Twin.dropIncomingBody = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]incoming-body",
  "int >",
);
export const dropOutgoingBody: typeof Twin.dropOutgoingBody = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]outgoing-body",
  "int >",
);

export const methodOf: typeof Twin.methodOf = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.method",
  "int > case",
);
export const pathOf: typeof Twin.pathOf = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.path-with-query",
  "int > optionalText",
);
export const authorityOf: typeof Twin.authorityOf = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.authority",
  "int > optionalText",
);
export const requestFields: typeof Twin.requestFields = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.headers",
  "int > int",
);
export const consumeRequest: typeof Twin.consumeRequest = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.consume",
  "int > handle",
);
export const dropRequest: typeof Twin.dropRequest = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]incoming-request",
  "int >",
);
export const newResponse: typeof Twin.newResponse = /* @__PURE__ */ native(
  "wasi:http/types#[constructor]outgoing-response",
  "int > int",
);
export const setStatus: typeof Twin.setStatus = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-response.set-status-code",
  "int int > isOk",
);
export const responseBody: typeof Twin.responseBody = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-response.body",
  "int > handle",
);
export const setResponse: typeof Twin.setResponse = /* @__PURE__ */ native(
  "wasi:http/types#[static]response-outparam.set",
  "int 0 int 0 0L 0 0 0 0 >",
);

export const newCall: typeof Twin.newCall = /* @__PURE__ */ native(
  "wasi:http/types#[constructor]outgoing-request",
  "int > int",
);
export const setMethod: typeof Twin.setMethod = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-method",
  "int int text > isOk",
);
export const setScheme: typeof Twin.setScheme = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-scheme",
  "int 1 int 0 0 > isOk",
);
export const setAuthority: typeof Twin.setAuthority = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-authority",
  "int 1 text > isOk",
);
export const setPath: typeof Twin.setPath = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-path-with-query",
  "int 1 text > isOk",
);
export const callBody: typeof Twin.callBody = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.body",
  "int > handle",
);
export const dropCall: typeof Twin.dropCall = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]outgoing-request",
  "int >",
);
export const subscribeAnswer: typeof Twin.subscribeAnswer = /* @__PURE__ */ native(
  "wasi:http/types#[method]future-incoming-response.subscribe",
  "int > int",
);
export const dropFuture: typeof Twin.dropFuture = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]future-incoming-response",
  "int >",
);
export const statusOf: typeof Twin.statusOf = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-response.status",
  "int > int",
);
export const answerFields: typeof Twin.answerFields = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-response.headers",
  "int > int",
);
export const consumeAnswer: typeof Twin.consumeAnswer = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-response.consume",
  "int > handle",
);
export const dropAnswer: typeof Twin.dropAnswer = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]incoming-response",
  "int >",
);

/** A handle, or the number of an `error-code` and its text. */
type Outcome = number | [code: number, text: string | undefined];

function toResult<Resource>(outcome: Outcome): Result<Resource, Variant> {
  if (typeof outcome === "number") return { tag: "ok", val: outcome as Resource };
  return { tag: "err", val: { tag: ERROR_CODES[outcome[0]] as string, val: outcome[1] } };
}

const handle = /* @__PURE__ */ native<(call: unknown) => Outcome>(
  "wasi:http/outgoing-handler#handle",
  "int 0 0 > outcome",
);
const get = /* @__PURE__ */ native<(future: unknown) => Outcome | undefined>(
  "wasi:http/types#[method]future-incoming-response.get",
  "int > answer",
);

export const sendCall: typeof Twin.sendCall = (call) => toResult(handle(call));
export const answerOf: typeof Twin.answerOf = (future) => {
  const outcome = get(future);
  return outcome === undefined ? undefined : toResult(outcome);
};
