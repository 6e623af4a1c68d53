// What the bridge decides, apart from how it talks to WASI. The test client and `mik dev` apply the same rules.
import { HANDLER_METHODS } from "./bindings/cases.ts";

export type Header = [name: string, value: string];

/** The `request-data` record of `mik:core/handler`. The bindings put header names in lower case, in both records. */
export interface RequestData {
  method: "get" | "post" | "put" | "patch" | "delete" | "head" | "options";
  path: string;
  headers: Header[];
  body?: Uint8Array | undefined;
}

/** The `response` record of `mik:core/handler`. */
export interface ResponseData {
  status: number;
  headers: readonly Header[];
  body?: Uint8Array | undefined;
}

/** A response whose body may still be text. The bindings encode it, often straight into the host's view. */
export interface Answer extends Omit<ResponseData, "body"> {
  body?: Uint8Array | string | undefined;
}

export type Report = (message: string) => void;

const DEFAULT_MAX_BODY_SIZE = 10 * 1024 * 1024;
/** Hosts trap on more than they hold; wasmtime's cap is 128 KiB, and few proxies pass this much. */
export const MAX_HEADER_SIZE = 32 * 1024;
const HEADER_OVERHEAD = 32;

/** Reads `1000`, `512kb` or `1.5 MiB`; a kilobyte is 1,024 bytes. An unreadable setting is reported. */
export function readSize(name: string, setting: string | undefined, fallback: number, report: Report): number {
  if (!setting) return fallback;
  const match = /^(\d+)$|^(\d+(?:\.\d+)?) *(?:([kmg])(?:i?b)?|b)$/.exec(setting.trim().toLowerCase());
  if (match) return Math.floor(Number(match[1] ?? match[2]) * 1024 ** " kmg".indexOf(match[3] ?? " "));
  report(
    `${name} is ${JSON.stringify(setting)}, which is not a size such as 1048576, 512kb or 50MB; using ${fallback}`,
  );
  return fallback;
}

export function bodyLimit(setting: string | undefined, report: Report): number {
  return readSize("MIK_MAX_BODY_SIZE", setting, DEFAULT_MAX_BODY_SIZE, report);
}

export function isSupportedMethod(method: string): method is RequestData["method"] {
  return (HANDLER_METHODS as readonly string[]).includes(method);
}

function problem(status: number, title: string, detail: string | undefined, path: string): ResponseData {
  const text = JSON.stringify({ type: "about:blank", title, status, detail, instance: path });
  const ascii = text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const body = Uint8Array.from(ascii, (character) => character.charCodeAt(0));
  return { status, headers: [["content-type", "application/problem+json"]], body };
}

export function tooLarge(path: string, limit?: number): ResponseData {
  const detail = `The request body is over ${limit === undefined ? "the size limit" : `${limit} bytes`}`;
  return problem(413, "Payload Too Large", detail, path);
}

export function notImplemented(path: string): ResponseData {
  return problem(501, "Not Implemented", "The method must be GET, POST, PUT, PATCH, DELETE, HEAD or OPTIONS", path);
}

export function cutShort(path: string): ResponseData {
  return problem(400, "Bad Request", "The request body ended before it was complete", path);
}

export function internalError(path: string): ResponseData {
  return problem(500, "Internal Server Error", undefined, path);
}

/** Whether a lower-case header is about one connection, and so the host's to set. */
export function isHopByHop(name: string): boolean {
  switch (name) {
    case "content-type":
      return false;
    case "connection":
    case "content-length":
    case "host":
    case "http2-settings":
    case "keep-alive":
    case "proxy-authenticate":
    case "proxy-authorization":
    case "proxy-connection":
    case "te":
    case "trailer":
    case "transfer-encoding":
    case "upgrade":
      return true;
    default:
      return false;
  }
}

export function headerSize(headers: readonly Header[]): number {
  return headers.reduce((size, [name, value]) => size + name.length + value.length + HEADER_OVERHEAD, 0);
}

/**
 * The response as it goes out: a valid status, no hop-by-hop headers, the true length and a body only where one is
 * allowed. Whether each header is well formed is left to the host, which checks anyway.
 */
export function finalResponse(
  response: Answer,
  method: string,
  path: string,
  report: Report,
  encode: (text: string) => Uint8Array,
): ResponseData {
  const { status } = response;
  if (!(status >= 200 && status <= 599)) {
    report(`The handler answered with the status ${status}, which is not from 200 to 599`);
    return finalResponse(internalError(path), method, path, report, encode);
  }
  const headers: Header[] = [];
  const given = response.headers;
  let declaredLength: string | undefined;
  let size = 0;
  for (let index = 0; index < given.length; index++) {
    const header = given[index] as Header;
    const name = header[0];
    if (!isHopByHop(name)) {
      // On QuickJS, this takes half the time of `push`.
      headers[headers.length] = header;
      size += name.length + header[1].length + HEADER_OVERHEAD;
    } else if (name === "content-length" && /^\d{1,15}$/.test(header[1])) declaredLength = header[1];
  }
  if (size > MAX_HEADER_SIZE) {
    report(`The handler's response headers are over ${MAX_HEADER_SIZE} bytes`);
    return finalResponse(internalError(path), method, path, report, encode);
  }
  if (status === 204 || status === 304) return { status, headers };
  const body = typeof response.body === "string" ? encode(response.body) : response.body;
  const length = body ? body.length : 0;
  const isHead = method === "head";
  headers[headers.length] = ["content-length", (isHead && length === 0 && declaredLength) || String(length)];
  return { status, headers, body: isHead || length === 0 ? undefined : body };
}

export function isWellFormedHeader([name, value]: Header): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name) && !/[^\t -~\x80-\uffff]/.test(value);
}

export function droppedHeader(name: string): string {
  return `The response header ${JSON.stringify(name)} was dropped: its name or value is not allowed`;
}

/** A log line in the SDK's format. */
export function logLine(message: string): string {
  return JSON.stringify({ level: "error", msg: message, source: "bridge", ts: new Date().toISOString() });
}

/**
 * The build calls a finished component with paths that begin with this, which no HTTP request can, and offers an
 * environment variable of this name. Those calls go to the warm-up's routes, and nothing of their host is kept.
 */
export const REHEARSAL_MARK = "\0";
