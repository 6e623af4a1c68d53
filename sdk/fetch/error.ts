import { Problem } from "../core/problem.ts";
import type { FailureKind } from "../host/outbound.ts";

/** Why a call got no usable response. */
export type FetchErrorKind = FailureKind;

const CLIENT_DETAILS: Record<FetchErrorKind, string> = {
  dns: "The name of an upstream service could not be resolved",
  connection: "An upstream service could not be reached",
  timeout: "An upstream service did not answer in time",
  tls: "A secure connection to an upstream service could not be made",
  invalid_url: "The address of an upstream service is invalid",
  invalid_request: "The request to an upstream service is invalid",
  blocked: "The address of an upstream service is not allowed",
  too_large: "The response of an upstream service is too large",
  aborted: "The call to an upstream service was cancelled",
  response: "The response of an upstream service could not be read",
};

/** A call that got no usable response. Uncaught it becomes a 504 or 502; only the log sees `message`. */
export class FetchError extends Problem {
  override name = "FetchError";
  readonly kind: FetchErrorKind;

  constructor(kind: FetchErrorKind, message: string, options?: { cause?: unknown }) {
    super({ status: kind === "timeout" ? 504 : 502, detail: CLIENT_DETAILS[kind] }, options);
    this.kind = kind;
    this.message = message;
  }

  /** Whether the same call might work if it were made again. */
  get retryable(): boolean {
    return this.kind === "dns" || this.kind === "connection" || this.kind === "timeout";
  }
}
