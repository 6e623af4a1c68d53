import { error } from "./errors.ts";
import type { HttpRequest } from "./request.ts";
import { HttpResponse } from "./response.ts";

/** `If-Range` names the version that the client has a part of. A weak tag cannot vouch for single bytes. */
function isSameVersion(response: HttpResponse, version: string | undefined): boolean {
  if (version === undefined) return true;
  return !version.startsWith("W/") && version === response.header(version.startsWith('"') ? "etag" : "last-modified");
}

/** Answers a GET's `Range` with 206 or 416. As HTTP allows, several ranges or a malformed one get the whole body. */
export function selectRange(response: HttpResponse, request: HttpRequest): HttpResponse {
  const range = request.header("range");
  if (range === undefined || request.method !== "GET" || response.status !== 200) return response;
  if (response.header("accept-ranges") !== "bytes" || response.header("content-range") !== undefined) return response;
  const [, from, to] = /^bytes=[ \t]*(\d*)-(\d*)$/i.exec(range.trim()) ?? [];
  const isMalformed = (!from && !to) || (from && to && Number(to) < Number(from));
  if (isMalformed || !isSameVersion(response, request.header("if-range")?.trim())) return response;

  const body = response.bytes();
  const { length } = body;
  if (length === 0) return response;
  const start = from ? Number(from) : Math.max(0, length - Number(to));
  const end = from && to ? Math.min(Number(to) + 1, length) : length;
  if (start < end) {
    const part = new HttpResponse(206, response.headers, body.subarray(start, end));
    return part.withHeaders({ "content-range": `bytes ${start}-${end - 1}/${length}` });
  }
  // What middleware added, such as the CORS headers, still applies. What describes the body does not.
  const kept = response.headers.filter(([name]) => !/^content-(?!security)|^cache-control$|^etag$/.test(name));
  const headers = [...kept, ["content-range", `bytes */${length}`] as const];
  return error({ status: 416, detail: `The body has ${length} bytes`, headers });
}
