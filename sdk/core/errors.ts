import type { HeaderList } from "./headers.ts";
import { stringify } from "./json.ts";
import { clip, Problem, type ProblemInit } from "./problem.ts";
import { HttpResponse } from "./response.ts";
import { statusTitle } from "./status.ts";

export const PROBLEM_MEDIA_TYPE = "application/problem+json";
const PROBLEM_TYPE: HeaderList = [["content-type", PROBLEM_MEDIA_TYPE]];

/** A detail often quotes the request. Even with every character escaped, this much stays under 64 KB. */
const MAX_DETAIL_LENGTH = 10_000;

/**
 * An RFC 7807 problem response. Return it from a handler, or throw it from anywhere.
 *
 * @example
 * ```ts
 * import { error, routes } from "mik-sdk";
 *
 * routes().get("/busy", () => error({ status: 429, detail: "Slow down", headers: { "retry-after": "5" } }));
 * ```
 */
export function error(problem: ProblemInit): HttpResponse<never> {
  const { status, instance, meta, headers } = problem;
  const detail = typeof problem.detail === "string" ? clip(problem.detail, MAX_DETAIL_LENGTH) : problem.detail;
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

/** Makes a problem response with a fixed status. The detail defaults to the status's name. */
export type ProblemHelper = (detail?: string, more?: Omit<ProblemInit, "status" | "detail">) => HttpResponse<never>;

function helperFor(status: number): ProblemHelper {
  return (detail = statusTitle(status), more = {}) => error({ ...more, status, detail });
}

/** A 400 problem. */
export const badRequest: ProblemHelper = /* @__PURE__ */ helperFor(400);
/** A 401 problem. */
export const unauthorized: ProblemHelper = /* @__PURE__ */ helperFor(401);
/** A 403 problem. */
export const forbidden: ProblemHelper = /* @__PURE__ */ helperFor(403);
/** A 404 problem. */
export const notFound: ProblemHelper = /* @__PURE__ */ helperFor(404);
/** A 409 problem. */
export const conflict: ProblemHelper = /* @__PURE__ */ helperFor(409);

/**
 * Ends the request with a problem unless `condition` holds.
 *
 * @example
 * ```ts
 * import { guard, ok, routes } from "mik-sdk";
 *
 * export default routes().get("/shout", ({ req }) => {
 *   const word = req.query("word");
 *   guard(word, 400, "Give a word");
 *   return ok(word.toUpperCase());
 * });
 * ```
 */
export function guard(condition: unknown, status: number, detail?: string): asserts condition {
  if (!condition) throw new Problem({ status, detail });
}

/**
 * Gives `value`, or ends the request with a problem if it is `null` or `undefined`.
 *
 * @example
 * ```ts
 * import { ensure, ok, routes } from "mik-sdk";
 *
 * const capitals = new Map([["norway", "Oslo"]]);
 *
 * export default routes().get("/{country}", ({ path }) => ok(ensure(capitals.get(path.country), 404)));
 * ```
 */
export function ensure<Value>(value: Value, status: number, detail?: string): NonNullable<Value> {
  guard(value !== undefined && value !== null, status, detail);
  return value;
}
