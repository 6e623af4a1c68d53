import { Problem, type ProblemInit } from "../core/problem.ts";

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
  | (string & Record<never, never>);

/** All that the handler's own client learns of an uncaught error. */
function publicProblem(code: string): ProblemInit {
  switch (code) {
    case "UNIQUE_VIOLATION":
      return { status: 409, detail: "A record with these values already exists" };
    case "FOREIGN_KEY_VIOLATION":
      return { status: 409, detail: "The change conflicts with a related record" };
    case "UNAVAILABLE":
    case "UNREACHABLE":
    case "TRANSACTION_CONFLICT":
      return { status: 503, headers: { "retry-after": "1" } };
    case "TIMEOUT":
    case "SQL_TIMEOUT":
    case "SCRIPT_TIMEOUT":
      return { status: 504 };
    default:
      return { status: 500 };
  }
}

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
}

/** Whether `error` came from the sidecar and, if any are given, has one of `codes`. */
export function isSidecarError(error: unknown, ...codes: SidecarErrorCode[]): error is SidecarError {
  return error instanceof SidecarError && (codes.length === 0 || codes.includes(error.code));
}
