import type { HeaderList } from "../core/headers.ts";

export type FailureKind =
  | "dns"
  | "connection"
  | "timeout"
  | "tls"
  | "invalid_url"
  | "invalid_request"
  | "blocked"
  | "too_large"
  | "aborted"
  | "response";

export interface OutboundRequest {
  method: string;
  scheme: "http" | "https";
  /** A name or address; IPv6 in brackets. */
  host: string;
  port: number | undefined;
  pathWithQuery: string;
  headers: HeaderList;
  body: Uint8Array | undefined;
  maxResponseSize: number;
}

export type Outcome =
  { status: number; headers: HeaderList; body: Uint8Array } | { failure: FailureKind; reason: string };

/** One HTTP exchange under way. */
export interface Call {
  /** Never rejects. After `cancel` it may never settle. */
  outcome: Promise<Outcome>;
  cancel(): void;
}

export function overSizeLimit({ maxResponseSize }: OutboundRequest): Outcome {
  return { failure: "too_large", reason: `the response is over ${maxResponseSize} bytes` };
}

export function authorityOf({ host, port }: Pick<OutboundRequest, "host" | "port">): string {
  return port === undefined ? host : `${host}:${port}`;
}
