import type { Header } from "./records.ts";

/** Hosts trap on more than they hold; wasmtime's cap is 128 KiB, and few proxies pass this much. */
export const MAX_HEADER_SIZE = 32 * 1024;
/** What HTTP/2 counts for each header, beside its name and value. */
export const HEADER_OVERHEAD = 32;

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

export function isWellFormedHeader([name, value]: Header): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name) && !/[^\t -~\x80-\uffff]/.test(value);
}

export function droppedHeader(name: string): string {
  return `The response header ${JSON.stringify(name)} was dropped: its name or value is not allowed`;
}
