import type { ChunkReader } from "../../protocol/stream.ts";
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

export interface Head {
  status: number;
  headers: HeaderList;
}

export interface Failure {
  failure: FailureKind;
  reason: string;
  cause?: unknown;
}

export type Outcome = (Head & { body: Uint8Array }) | Failure;

/** One HTTP exchange under way. */
export interface Call {
  /** Never rejects. After `cancel` it may never settle. */
  outcome: Promise<Outcome>;
  cancel(): void;
}

export interface OpenRequest extends Omit<OutboundRequest, "body" | "maxResponseSize"> {
  /** A reader is pulled as the host has room, and cancelled if the call ends before it does. */
  body: Uint8Array | ChunkReader | undefined;
}

/** An HTTP exchange whose response is read as it arrives. None of its promises rejects. */
export interface OpenCall {
  head: Promise<Head | Failure>;
  /** A chunk that is never empty, or `undefined` at the end. One read at a time, and only after the head. */
  read(): Promise<Uint8Array | Failure | undefined>;
  /** Closes the connection. What is pending, and every later read, gives the failure `aborted`. */
  cancel(): void;
}

export const CANCELLED: Failure = { failure: "aborted", reason: "the call was cancelled" };
export const HUNG_UP: Failure = { failure: "aborted", reason: "the client hung up" };
export const TIMED_OUT: Failure = { failure: "timeout", reason: "its time limit passed" };
export const CUT_SHORT: Failure = { failure: "connection", reason: "the response ended before it was complete" };

export function bodyFailed(cause: unknown): Failure {
  return { failure: "aborted", reason: "the request's body failed", cause };
}

export function overSizeLimit({ maxResponseSize }: Pick<OutboundRequest, "maxResponseSize">): Failure {
  return { failure: "too_large", reason: `the response is over ${maxResponseSize} bytes` };
}

export function authorityOf({ host, port }: Pick<OutboundRequest, "host" | "port">): string {
  return port === undefined ? host : `${host}:${port}`;
}
