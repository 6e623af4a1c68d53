// Both ends of `mik:core/handler`, and the `wasi:http` export, on QuickJS.
import type { IncomingHandler } from "../../../bridge/incoming.ts";
import { writeStderr } from "../../../bridge/wasi.ts";
import { HANDLER_METHODS } from "../../../protocol/cases.ts";
import type { Answer, Header, RequestData } from "../../../protocol/records.ts";
import { logLine } from "../../../protocol/report.ts";
import { encodeText, native, nativeExport } from "./native.ts";

type FlatHandle = (
  method: number,
  path: string,
  headers: Header[],
  body: Uint8Array | undefined,
) => [number, readonly Header[], Answer["body"]];

const handle = /* @__PURE__ */ native<FlatHandle>(
  "mik:core/handler#handle",
  "int text pairs optionalBytes > short headers optionalBytes",
);

const METHOD_NUMBERS = /* @__PURE__ */ Object.fromEntries(
  /* @__PURE__ */ HANDLER_METHODS.map((name, index) => [name, index]),
);

export function importedHandle(data: RequestData): Answer {
  const response = handle(METHOD_NUMBERS[data.method] as number, data.path, data.headers, data.body);
  return { status: response[0], headers: response[1], body: response[2] };
}

export function exportHandler(answer: (request: RequestData) => Answer): void {
  const flat: FlatHandle = (method, path, headers, body) => {
    const response = answer({ method: HANDLER_METHODS[method] as RequestData["method"], path, headers, body });
    return [response.status, response.headers, response.body];
  };
  nativeExport("mik:core/handler#handle", "int text headers optionalBytes > int pairs optionalBytes", flat);
}

export function exportIncomingHandler({ handle: serve }: IncomingHandler): void {
  nativeExport("wasi:http/incoming-handler#handle", "int int >", (request, outparam) => {
    try {
      serve(request, outparam);
    } catch (error) {
      // The host answers 500 by itself, but cannot say why.
      writeStderr(encodeText(`${logLine(`The request could not be answered: ${error ?? "out of memory"}`)}\n`));
    }
  });
}
