import { finalResponse } from "./final-response.ts";
import type { Answer, ResponseData } from "./records.ts";
import type { Report } from "./report.ts";
import { declaredLength } from "./stream.ts";

/**
 * `finalResponse` for a response whose body comes later: it has a length only if it declares one. The result has a
 * `body` only when the response was refused, and that body is the error to send in place of the stream.
 */
export function streamedHead({ status, headers }: Answer, path: string, report: Report): ResponseData {
  const head = finalResponse({ status, headers }, "get", path, report, () => new Uint8Array(0));
  if (head.body || status === 204 || status === 205 || status === 304) return head;
  const others = head.headers.filter(([name]) => name !== "content-length");
  const length = declaredLength(headers);
  return { status, headers: length === undefined ? others : [...others, ["content-length", length]] };
}
