// The export of `mik:core/handler` on StarlingMonkey. The build passes the core function's arguments straight here,
// since the generated bindings take longer over them than the SDK takes over the whole request.
import type { Handle } from "../../../../bridge/incoming.ts";
import { ownBytes } from "../../../../bridge/wasi.ts";
import { HANDLER_METHODS } from "../../../../protocol/cases.ts";
import type { Answer, Header, RequestData, ResponseData } from "../../../../protocol/records.ts";

/** The engine's linear memory, and its allocator. */
export interface Linear {
  memory: { buffer: ArrayBuffer };
  /** What this gives is freed when the call is over. */
  realloc(old: 0, oldSize: 0, alignment: number, size: number): number;
  /** Frees what the host allocated for an argument. */
  dealloc(start: number, size: number, alignment: number): void;
}

export type CoreHandle = (
  linear: Linear,
  method: number,
  path: number,
  pathLength: number,
  headers: number,
  headerCount: number,
  hasBody: number,
  body: number,
  bodyLength: number,
  result: number,
) => Promise<void>;

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });
const DONE = /* @__PURE__ */ Promise.resolve();

let buffer: ArrayBuffer;
let bytes: Uint8Array;
let words: Uint32Array;

/** Memory that has grown has a new buffer. The old one stays valid for as much as it covers. */
function refreshViews({ memory }: Linear): void {
  const current = memory.buffer;
  if (current === buffer) return;
  buffer = current;
  bytes = new Uint8Array(current);
  words = new Uint32Array(current);
}

function takeText(linear: Linear, start: number, length: number): string {
  const text = decoder.decode(new Uint8Array(buffer, start, length));
  if (length > 0) linear.dealloc(start, length, 1);
  return text;
}

function takeBytes(linear: Linear, start: number, length: number): Uint8Array {
  const copy = bytes.slice(start, start + length);
  if (length > 0) linear.dealloc(start, length, 1);
  return copy;
}

function takeHeaders(linear: Linear, list: number, count: number): Header[] {
  const headers: Header[] = [];
  for (let index = 0, at = list >>> 2; index < count; index++, at += 4) {
    const name = takeText(linear, words[at] as number, words[at + 1] as number);
    headers[index] = [name.toLowerCase(), takeText(linear, words[at + 2] as number, words[at + 3] as number)];
  }
  if (count > 0) linear.dealloc(list, 16 * count, 4);
  return headers;
}

/** Puts the list of headers, their text and the body in one block, and the `response` record at `result`. */
function store(linear: Linear, { status, headers, body }: Answer, result: number): void {
  const count = headers.length;
  let text = "";
  for (let index = 0; index < count; index++) text += (headers[index] as Header)[0] + (headers[index] as Header)[1];
  // A UTF-16 unit takes at most three bytes.
  const room = 3 * text.length;
  const isText = typeof body === "string";
  let bodyLength = isText ? 3 * body.length : (body?.length ?? 0);
  const list = linear.realloc(0, 0, 4, 16 * count + room + bodyLength + 1) >>> 0;
  refreshViews(linear);

  let start = list + 16 * count;
  const bodyStart = start + room;
  const isAscii = encoder.encodeInto(text, new Uint8Array(buffer, start, room)).written === text.length;
  for (let index = 0, at = list >>> 2; index < 2 * count; index++, at += 2) {
    const piece = (headers[index >> 1] as Header)[index & 1] as string;
    const length = isAscii ? piece.length : encoder.encodeInto(piece, bytes.subarray(start, bodyStart)).written;
    words[at] = start;
    words[at + 1] = length;
    start += length;
  }
  if (isText) bodyLength = encoder.encodeInto(body, new Uint8Array(buffer, bodyStart, bodyLength)).written;
  else if (body) bytes.set(body, bodyStart);

  const at = result >>> 2;
  words[at] = status;
  words[at + 1] = list;
  words[at + 2] = count;
  words[at + 3] = body === undefined ? 0 : 1;
  words[at + 4] = bodyStart;
  words[at + 5] = bodyLength;
}

const storeLater = (linear: Linear, pending: Promise<Answer>, result: number): Promise<void> =>
  pending.then((response) => store(linear, response, result));

export function toCoreHandle(answer: Handle): CoreHandle {
  return (linear, method, path, pathLength, headers, headerCount, hasBody, body, bodyLength, result) => {
    refreshViews(linear);
    const response = answer({
      method: HANDLER_METHODS[method] as RequestData["method"],
      path: takeText(linear, path, pathLength),
      headers: takeHeaders(linear, headers, headerCount),
      body: hasBody ? takeBytes(linear, body, bodyLength) : undefined,
    });
    if ("then" in response) return storeLater(linear, response, result);
    store(linear, response, result);
    return DONE;
  };
}

/** The same export for the generated bindings, in a build without the `direct-export` optimisation. */
export function toGeneratedHandle(answer: Handle): (request: RequestData) => Promise<ResponseData> {
  return async (request) => {
    const lowered = request.headers.map(([name, value]): Header => [name.toLowerCase(), value]);
    const { status, headers, body } = await answer({
      ...request,
      headers: lowered,
      body: request.body && ownBytes(request.body),
    });
    return { status, headers, body: typeof body === "string" ? encoder.encode(body) : body };
  };
}
