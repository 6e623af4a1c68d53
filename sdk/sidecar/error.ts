import { Problem, type ProblemInit } from "../core/problem.ts";
import type { HttpResponse } from "../core/response.ts";
import { statusTitle } from "../core/status.ts";
import { withoutMessage } from "./private-message.ts";

/** The codes that every service shares, and the SQL service's. docs/sidecar.md and docs/database.md explain them. */
export type SidecarErrorCode =
  | "NOT_CONFIGURED"
  | "UNREACHABLE"
  | "BAD_RESPONSE"
  | "BAD_REQUEST"
  | "INVALID_BODY"
  | "UNAUTHORIZED"
  | "FORBIDDEN"
  | "NOT_FOUND"
  | "NO_ROUTE"
  | "PAYLOAD_TOO_LARGE"
  | "TIMEOUT"
  | "UNAVAILABLE"
  | "INTERNAL_ERROR"
  | "UNIQUE_VIOLATION"
  | "FOREIGN_KEY_VIOLATION"
  | "NOT_NULL_VIOLATION"
  | "CHECK_VIOLATION"
  | "TRANSACTION_CONFLICT"
  | "TRANSACTION_ABORTED"
  | "TRANSACTION_CLOSED"
  | "TRANSACTION_EXPIRED"
  | "TRANSACTION_IN_DOUBT"
  | "REPLICA_LOST"
  | "LOCK_NOT_AVAILABLE"
  | "SQL_SYNTAX"
  | "SQL_NOT_ALLOWED"
  | "SQL_DENIED"
  | "SQL_INVALID_VALUE"
  | "SQL_TIMEOUT"
  | "SQL_ERROR"
  | "RESULT_TOO_LARGE"
  | "SCRIPT_ERROR"
  | "SCRIPT_TIMEOUT"
  | "SCRIPT_LIMIT"
  | "PASSWORD_TOO_LONG"
  | "PASSWORD_MALFORMED"
  | "INVALID_HASH"
  | (string & Record<never, never>);

/** All that the handler's own client learns of an uncaught error. */
function publicProblem(code: string): ProblemInit {
  switch (code) {
    case "UNIQUE_VIOLATION":
      return { status: 409, detail: "A record with these values already exists" };
    case "FOREIGN_KEY_VIOLATION":
      return { status: 409, detail: "The change conflicts with a related record" };
    case "PASSWORD_TOO_LONG":
      return { status: 400, detail: "The password is too long" };
    case "PASSWORD_MALFORMED":
      return { status: 400, detail: "The password has a broken character" };
    case "REPLICA_LOST":
    case "UNAVAILABLE":
    case "UNREACHABLE":
    case "TRANSACTION_CONFLICT":
      return { status: 503, headers: { "retry-after": "1" } };
    case "TRANSACTION_EXPIRED":
    case "TIMEOUT":
    case "SQL_TIMEOUT":
    case "SCRIPT_TIMEOUT":
      return { status: 504 };
    default:
      return { status: 500 };
  }
}

/** The errors that the running `onError` handlers have asked for by type, and so know to be the sidecar's. */
const recognised = /* @__PURE__ */ new WeakSet<object>();

const isInstance = (value: unknown, type: { prototype: object }): value is object =>
  Object.prototype.isPrototypeOf.call(type.prototype, value as object);

/** What a `SidecarError` holds beside its code and message. */
export interface SidecarErrorOptions {
  sidecarStatus?: number | undefined;
  details?: Record<string, unknown> | undefined;
  cause?: unknown;
}

/**
 * A failed call to the sidecar. Left uncaught, it answers with `status` (409 for a duplicate, 503 for an outage, 504
 * for a timeout, else 500) and none of `message` or `details`.
 */
export class SidecarError extends Problem {
  override name = "SidecarError";
  readonly code: SidecarErrorCode;
  /** The status of the sidecar's answer, if there was one. */
  readonly sidecarStatus: number | undefined;
  /** The other members of the sidecar's answer, such as `constraint` and `statement`. */
  readonly details: Readonly<Record<string, unknown>>;

  constructor(code: SidecarErrorCode, message: string, options: SidecarErrorOptions = {}) {
    super(publicProblem(code), options.cause === undefined ? undefined : { cause: options.cause });
    this.message = message;
    this.code = code;
    this.sidecarStatus = options.sidecarStatus;
    this.details = options.details ?? {};
  }

  /**
   * Called by the router around the `onError` handlers. One that took this for any `Problem`, whose message is meant
   * for the client, has the message replaced in its answer.
   */
  async "~screen"(answer: () => HttpResponse | PromiseLike<HttpResponse>): Promise<HttpResponse> {
    recognised.delete(this);
    const response = await answer();
    if (recognised.has(this)) return response;
    return withoutMessage(response, this.message, this.detail ?? statusTitle(this.status));
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass must be tested against its own prototype
    if (!isInstance(value, this)) return false;
    recognised.add(value);
    return true;
  }
}

/**
 * Whether `error` came from the sidecar and, if any are given, has one of `codes`.
 *
 * @example
 * ```ts
 * import { conflict, routes } from "mik-sdk";
 * import { isSidecarError } from "mik-sdk/sidecar";
 *
 * export default routes().onError((error) =>
 *   isSidecarError(error, "UNIQUE_VIOLATION") ? conflict("That name is taken") : undefined,
 * );
 * ```
 */
export function isSidecarError(error: unknown, ...codes: SidecarErrorCode[]): error is SidecarError {
  if (codes.length > 0 && !codes.includes((error as SidecarError | undefined)?.code ?? "")) return false;
  return error instanceof SidecarError;
}
