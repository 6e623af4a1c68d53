export { decodeUtf8, encodeUtf8, profileJson, stringifyPlain } from "../../../sdk/host/web-text.ts";
export { openCall } from "../../wasi/open-call.ts";
export { send } from "../../wasi/outbound.ts";
export { mapStack } from "../../wasi/stack.ts";
export {
  currentScope,
  placeholderFor,
  randomBytes,
  readEnvironment,
  wallClockMillis,
  writeLog,
} from "../../wasi/system.ts";
export { nativeGzip } from "./gzip.ts";
export { scanJson } from "./scan-json.ts";
