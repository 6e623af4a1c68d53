import type { Variant } from "wasi:http/types@0.2.12";
import type { Failure, FailureKind } from "../../sdk/host/outbound.ts";

/** Sorts a case of WASI's `error-code`. */
export function classify({ tag, val }: Variant): Failure {
  const kinds: [RegExp, FailureKind][] = [
    [/^dns|destination-not-found/i, "dns"],
    [/timeout/i, "timeout"],
    [/^tls/i, "tls"],
    [/denied|prohibited/i, "blocked"],
    [/request-uri/i, "invalid_url"],
    [/^http-request/i, "invalid_request"],
    [/^http-response-(?!incomplete)/i, "response"],
  ];
  const failure = kinds.find(([pattern]) => pattern.test(tag))?.[1] ?? "connection";
  return { failure, reason: typeof val === "string" ? `${tag}: ${val}` : tag };
}
