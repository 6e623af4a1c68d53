// `#wasi` on StarlingMonkey: plain functions over the classes that ComponentizeJS generates. QuickJS has a twin.
// A component leaves out each file, and so each interface, that it never calls. `export *` would keep them all.
export { getSettings } from "./bindings/config.ts";
export {
  authorityOf,
  consumeRequest,
  dropRequest,
  methodOf,
  newResponse,
  pathOf,
  requestFields,
  responseBody,
  setResponse,
  setStatus,
} from "./bindings/incoming.ts";
export {
  dropFields,
  dropIncomingBody,
  dropOutgoingBody,
  finishBody,
  inputOf,
  makeFields,
  outputOf,
  readFields,
} from "./bindings/message.ts";
export {
  answerFields,
  answerOf,
  callBody,
  consumeAnswer,
  dropAnswer,
  dropCall,
  dropFuture,
  newCall,
  sendCall,
  setAuthority,
  setMethod,
  setPath,
  setScheme,
  statusOf,
  subscribeAnswer,
} from "./bindings/outgoing.ts";
export {
  blockingFlush,
  blockingRead,
  checkWrite,
  dropInput,
  dropOutput,
  flush,
  read,
  subscribeInput,
  subscribeOutput,
  write,
} from "./bindings/streams.ts";
export {
  block,
  dropPollable,
  encodeText,
  getEnvironment,
  getRandomBytes,
  getStderr,
  nowNanos,
  poll,
  subscribeNanos,
} from "./bindings/system.ts";
