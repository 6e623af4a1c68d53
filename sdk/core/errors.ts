import type { HeaderList } from "./headers.ts";
import { stringify } from "./json.ts";
import { Problem, type ProblemInit } from "./problem.ts";
import { HttpResponse } from "./response.ts";
import { statusTitle } from "./status.ts";

const PROBLEM_TYPE: HeaderList = [["content-type", "application/problem+json"]];

/** An RFC 7807 problem response. */
export function error(problem: ProblemInit): HttpResponse<never> {
  const { status, detail, instance, meta, headers } = problem;
  const members = {
    type: problem.type ?? "about:blank",
    title: problem.title ?? statusTitle(status),
    status,
    detail,
    instance,
  };
  // The first spread fixes the order and the last keeps `meta` off the standard members.
  const body = stringify(meta ? { ...members, ...meta, ...members } : members);
  const response = new HttpResponse<never>(status, PROBLEM_TYPE, body);
  return headers ? response.withHeaders(headers) : response;
}

export type ProblemHelper = (detail?: string, more?: Omit<ProblemInit, "status" | "detail">) => HttpResponse<never>;

function helperFor(status: number): ProblemHelper {
  return (detail = statusTitle(status), more = {}) => error({ ...more, status, detail });
}

export const badRequest: ProblemHelper = /* @__PURE__ */ helperFor(400);
export const unauthorized: ProblemHelper = /* @__PURE__ */ helperFor(401);
export const forbidden: ProblemHelper = /* @__PURE__ */ helperFor(403);
export const notFound: ProblemHelper = /* @__PURE__ */ helperFor(404);
export const conflict: ProblemHelper = /* @__PURE__ */ helperFor(409);

/** Ends the request with a problem unless `condition` holds. */
export function guard(condition: unknown, status: number, detail?: string): asserts condition {
  if (!condition) throw new Problem({ status, detail });
}

/** Gives `value`, or ends the request with a problem if it is `null` or `undefined`. */
export function ensure<Value>(value: Value, status: number, detail?: string): NonNullable<Value> {
  guard(value !== undefined && value !== null, status, detail);
  return value;
}
