// The exports of `mik:core/handler` and `wasi:http` on StarlingMonkey. The engine wants a promise from each.
import { exports } from "mik:engine/core";
import type { Handle, IncomingHandler } from "../../../bridge/incoming.ts";
import { HANDLER_METHODS } from "../../../protocol/cases.ts";
import type { Answer, RequestData } from "../../../protocol/records.ts";
import type { IncomingRequest, ResponseOutparam } from "../../wasi/resources.ts";
import { count, cover, putBytes, putPairs, putText, takeBytes, takePairs, takeText, words } from "./memory.ts";

const DONE = /* @__PURE__ */ Promise.resolve();
const RESPONSE_SIZE = 24;

/** Puts the `response` record at `result`. */
function store({ status, headers, body }: Answer, result: number): void {
  const list = putPairs(headers);
  const start = body === undefined ? 0 : typeof body === "string" ? putText(body) : putBytes(body);
  const at = result >> 2;
  cover(result + RESPONSE_SIZE);
  words[at] = status;
  words[at + 1] = list;
  words[at + 2] = headers.length;
  words[at + 3] = body === undefined ? 0 : 1;
  words[at + 4] = start;
  words[at + 5] = count;
}

const storeLater = (pending: Promise<Answer>, result: number): Promise<void> =>
  pending.then((response) => store(response, result));

export function exportHandler(answer: Handle): void {
  exports.handle = (
    method: number,
    path: number,
    pathLength: number,
    headers: number,
    headerCount: number,
    hasBody: number,
    body: number,
    bodyLength: number,
    result: number,
  ) => {
    const response = answer({
      method: HANDLER_METHODS[method] as RequestData["method"],
      path: takeText(path, pathLength),
      headers: takePairs(headers, headerCount, true),
      body: hasBody ? takeBytes(body, bodyLength) : undefined,
    });
    if ("then" in response) return storeLater(response, result);
    store(response, result);
    return DONE;
  };
}

export function exportIncomingHandler({ handle }: IncomingHandler): void {
  exports.handle = (request: IncomingRequest, outparam: ResponseOutparam) => {
    const pending = handle(request, outparam);
    return pending instanceof Promise ? pending : DONE;
  };
}
