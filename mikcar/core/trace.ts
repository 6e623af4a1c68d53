import { randomUUID } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";

const TRACEPARENT = /^(?!ff)[0-9a-f]{2}-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})(?:-[!-~]*)?$/;

export interface Trace {
  /** The caller's `x-trace-id`, else the trace of its `traceparent`, else a new UUID. */
  id: string;
  parent: { header: string; traceId: string; spanId: string; sampled: boolean } | undefined;
}

/** One finished request, for a trace exporter. */
export interface RequestSpan {
  trace: Trace;
  method: string;
  route: string | undefined;
  status: number;
  /** On the clock of `performance.now()`. */
  startedAt: number;
}

export function readTrace(headers: IncomingHttpHeaders): Trace {
  const [header, traceId = "", spanId = "", flags = ""] =
    (typeof headers.traceparent === "string" && TRACEPARENT.exec(headers.traceparent)) || [];
  const parent = header ? { header, traceId, spanId, sampled: (Number.parseInt(flags, 16) & 1) === 1 } : undefined;
  const given = headers["x-trace-id"];
  const usable = typeof given === "string" && /^[ -~]{1,256}$/.test(given);
  return { id: usable ? given : (parent?.traceId ?? randomUUID()), parent };
}
