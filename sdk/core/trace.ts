import { currentScope } from "#host";

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/;

/** The current request's W3C `traceparent`, if it is well formed. */
export function currentTraceparent(): string | undefined {
  const header = currentScope()?.request.traceId;
  return header !== undefined && TRACEPARENT.test(header) ? header : undefined;
}
