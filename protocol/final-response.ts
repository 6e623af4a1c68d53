import { HEADER_OVERHEAD, isHopByHop, MAX_HEADER_SIZE } from "./headers.ts";
import { internalError } from "./problems.ts";
import type { Answer, Header, ResponseData } from "./records.ts";
import type { Report } from "./report.ts";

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
