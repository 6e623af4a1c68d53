// `#wasi`: the functions of WASI that we call. A component keeps only those that it uses.
//
// A signature is a word for each parameter, `>`, and a word for the result. Each engine has a conversion for each word.
// `0`, `1` and `0L` are core parameters that no argument stands for, such as the tag of an `option`.
import { native } from "#native";
import type { Header } from "../../protocol/records.ts";
import type {
  ErrorCode,
  Fields,
  FutureIncomingResponse,
  IncomingBody,
  IncomingRequest,
  IncomingResponse,
  InputStream,
  OutgoingBody,
  OutgoingRequest,
  OutgoingResponse,
  OutputStream,
  Pollable,
  ResponseOutparam,
} from "./resources.ts";

export { encodeText } from "#native";
export type * from "./resources.ts";

type Drop<Resource> = (resource: Resource) => void;

export const getEnvironment: () => Header[] = /* @__PURE__ */ native("wasi:cli/environment#get-environment", "> pairs");
/** The settings in the host's store, or why they cannot be read. */
export const getSettings: () => Header[] | string = /* @__PURE__ */ native("wasi:config/store#get-all", "> settings");
export const getStderr: () => OutputStream = /* @__PURE__ */ native("wasi:cli/stderr#get-stderr", "> int");
export const getRandomBytes: (count: number) => Uint8Array = /* @__PURE__ */ native(
  "wasi:random/random#get-random-bytes",
  "long > bytes",
);
export const nowNanos: () => number = /* @__PURE__ */ native("wasi:clocks/monotonic-clock#now", "> long");
export const subscribeNanos: (nanos: number) => Pollable = /* @__PURE__ */ native(
  "wasi:clocks/monotonic-clock#subscribe-duration",
  "long > int",
);
/** Waits, and gives the indexes of those that are ready. */
export const poll: (pollables: Pollable[]) => ArrayLike<number> = /* @__PURE__ */ native(
  "wasi:io/poll#poll",
  "ints > ints",
);
export const block: (pollable: Pollable) => void = /* @__PURE__ */ native(
  "wasi:io/poll#[method]pollable.block",
  "int >",
);
export const dropPollable: Drop<Pollable> = /* @__PURE__ */ native("wasi:io/poll#[resource-drop]pollable", "int >");

/** What has arrived; or `true` at the end of the stream and `false` if it failed. */
export const read: (stream: InputStream, most: number) => Uint8Array | boolean = /* @__PURE__ */ native(
  "wasi:io/streams#[method]input-stream.read",
  "int long > chunk",
);
/** Like `read`, but waits for at least one byte. */
export const blockingRead: typeof read = /* @__PURE__ */ native(
  "wasi:io/streams#[method]input-stream.blocking-read",
  "int long > chunk",
);
/** How many bytes may be written now, or -1 if none ever will. */
export const checkWrite: (stream: OutputStream) => number = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.check-write",
  "int > room",
);
export const write: (stream: OutputStream, bytes: Uint8Array) => boolean = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.write",
  "int bytes > written",
);
/** Starts a flush. `checkWrite` gives 0 until it is over. */
export const flush: (stream: OutputStream) => void = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.flush",
  "int > written",
);
export const blockingFlush: typeof flush = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.blocking-flush",
  "int > written",
);
export const subscribeInput: (stream: InputStream) => Pollable = /* @__PURE__ */ native(
  "wasi:io/streams#[method]input-stream.subscribe",
  "int > int",
);
export const subscribeOutput: (stream: OutputStream) => Pollable = /* @__PURE__ */ native(
  "wasi:io/streams#[method]output-stream.subscribe",
  "int > int",
);
export const dropInput: Drop<InputStream> = /* @__PURE__ */ native(
  "wasi:io/streams#[resource-drop]input-stream",
  "int >",
);
export const dropOutput: Drop<OutputStream> = /* @__PURE__ */ native(
  "wasi:io/streams#[resource-drop]output-stream",
  "int >",
);

/** Names are put in lower case. A value that is not UTF-8 is read as Latin-1, so that none of it is lost. */
export const readFields: (fields: Fields) => Header[] = /* @__PURE__ */ native(
  "wasi:http/types#[method]fields.entries",
  "int > headers",
);
/** If the host refuses a header: `true` when it is forbidden, `false` when it is malformed. */
export const makeFields: (headers: readonly Header[]) => Fields | boolean = /* @__PURE__ */ native(
  "wasi:http/types#[static]fields.from-list",
  "pairs > handle",
);
export const inputOf: (body: IncomingBody) => InputStream = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-body.stream",
  "int > handle",
);
export const outputOf: (body: OutgoingBody) => OutputStream = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-body.write",
  "int > handle",
);
/** Releases the body, whether or not the other side is still there. */
export const finishBody: Drop<OutgoingBody> = /* @__PURE__ */ native(
  "wasi:http/types#[static]outgoing-body.finish",
  "int 0 0 > outcome",
);
export const dropFields: Drop<Fields> = /* @__PURE__ */ native("wasi:http/types#[resource-drop]fields", "int >");
export const dropIncomingBody: Drop<IncomingBody> = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]incoming-body",
  "int >",
);
export const dropOutgoingBody: Drop<OutgoingBody> = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]outgoing-body",
  "int >",
);

/** An index into `WASI_METHODS`. */
export const methodOf: (request: IncomingRequest) => number = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.method",
  "int > method",
);
export const pathOf: (request: IncomingRequest) => string | undefined = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.path-with-query",
  "int > optionalText",
);
export const authorityOf: typeof pathOf = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.authority",
  "int > optionalText",
);
export const requestFields: (request: IncomingRequest) => Fields = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.headers",
  "int > int",
);
export const consumeRequest: (request: IncomingRequest) => IncomingBody = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-request.consume",
  "int > handle",
);
export const dropRequest: Drop<IncomingRequest> = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]incoming-request",
  "int >",
);
export const newResponse: (fields: Fields) => OutgoingResponse = /* @__PURE__ */ native(
  "wasi:http/types#[constructor]outgoing-response",
  "int > int",
);
export const setStatus: (response: OutgoingResponse, status: number) => void = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-response.set-status-code",
  "int int > isOk",
);
export const responseBody: (response: OutgoingResponse) => OutgoingBody = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-response.body",
  "int > handle",
);
export const setResponse: (outparam: ResponseOutparam, response: OutgoingResponse) => void = /* @__PURE__ */ native(
  "wasi:http/types#[static]response-outparam.set",
  "int 0 int 0 0L 0 0 0 0 >",
);

export const newCall: (fields: Fields) => OutgoingRequest = /* @__PURE__ */ native(
  "wasi:http/types#[constructor]outgoing-request",
  "int > int",
);
/** `method` is an index into `WASI_METHODS`, and `name` counts only for `other`. Each setter says whether the host agreed. */
export const setMethod: (call: OutgoingRequest, method: number, name: string) => boolean = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-method",
  "int int text > isOk",
);
export const setScheme: (call: OutgoingRequest, isHttps: boolean) => boolean = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-scheme",
  "int 1 int 0 0 > isOk",
);
export const setAuthority: (call: OutgoingRequest, text: string) => boolean = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-authority",
  "int 1 text > isOk",
);
export const setPath: typeof setAuthority = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.set-path-with-query",
  "int 1 text > isOk",
);
export const callBody: (call: OutgoingRequest) => OutgoingBody = /* @__PURE__ */ native(
  "wasi:http/types#[method]outgoing-request.body",
  "int > handle",
);
export const dropCall: Drop<OutgoingRequest> = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]outgoing-request",
  "int >",
);
export const subscribeAnswer: (future: FutureIncomingResponse) => Pollable = /* @__PURE__ */ native(
  "wasi:http/types#[method]future-incoming-response.subscribe",
  "int > int",
);
export const dropFuture: Drop<FutureIncomingResponse> = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]future-incoming-response",
  "int >",
);
export const statusOf: (answer: IncomingResponse) => number = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-response.status",
  "int > int",
);
export const answerFields: (answer: IncomingResponse) => Fields = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-response.headers",
  "int > int",
);
export const consumeAnswer: (answer: IncomingResponse) => IncomingBody = /* @__PURE__ */ native(
  "wasi:http/types#[method]incoming-response.consume",
  "int > handle",
);
export const dropAnswer: Drop<IncomingResponse> = /* @__PURE__ */ native(
  "wasi:http/types#[resource-drop]incoming-response",
  "int >",
);

export const sendCall: (call: OutgoingRequest) => FutureIncomingResponse | ErrorCode = /* @__PURE__ */ native(
  "wasi:http/outgoing-handler#handle",
  "int 0 0 > outcome",
);
/** The response or why there is none, once that is known. */
export const answerOf: (future: FutureIncomingResponse) => IncomingResponse | ErrorCode | undefined =
  /* @__PURE__ */ native("wasi:http/types#[method]future-incoming-response.get", "int > answer");
