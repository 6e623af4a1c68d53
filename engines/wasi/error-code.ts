import type { Failure, FailureKind } from "../../sdk/host/outbound.ts";

/** Sorts a case of WASI's `error-code`. */
export function classify(tag: string, text: string | undefined): Failure {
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
  return { failure, reason: text === undefined ? tag : `${tag}: ${text}` };
}
