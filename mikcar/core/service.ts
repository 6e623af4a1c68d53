import type { Readable } from "node:stream";
import type { Logger } from "./log.ts";
import type { Environment, Settings } from "./settings.ts";

/** A group of routes that mikcar mounts behind its authentication, limits and tracing. */
export interface Service {
  /** The key in `/ready` and the `service` of log lines. */
  name: string;
  /** Where the routes are mounted. Defaults to `/<name>`; `""` is the root. */
  prefix?: string;
  routes: readonly Route[];
  /** The largest request body in bytes. Defaults to `MIKCAR_BODY_LIMIT`. */
  bodyLimit?: number;
  /** Rejects when the backend cannot be used. */
  ready?(): Promise<unknown>;
  /** Called once, after the last request has finished. */
  close?(): Promise<unknown>;
}

/** One method and path of a service, with its handler. */
export interface Route {
  /** A GET route also answers HEAD, unless the path has a HEAD route or the GET route `consumes`. */
  method: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE";
  /**
   * `{name}` takes one segment and `{*name}` the remainder; neither is ever empty. Routes are matched before
   * percent-decoding and a literal wins, so `/set/%62atch` reaches `/set/{key}` and not `/set/batch`.
   */
  path: string;
  handle(request: ServiceRequest): Reply | Promise<Reply>;
  /** Replaces the service's limit. */
  bodyLimit?: number;
  /** Milliseconds until the answer is a 408, or `false` for long polls and uploads. Defaults to `MIKCAR_REQUEST_TIMEOUT`. */
  timeout?: number | false;
  /** Marks a GET that takes something away, which a HEAD must not do. */
  consumes?: boolean;
}

/** The request that a route's handler gets. */
export interface ServiceRequest {
  readonly method: string;
  readonly query: URLSearchParams;
  /** Aborts when the client has gone or the request has timed out. */
  readonly signal: AbortSignal;
  /** The same as `signal.aborted`, and far cheaper. */
  readonly aborted: boolean;
  readonly traceId: string;
  /** A parameter of the route's path, percent-decoded once. */
  param(name: string): string;
  header(name: string): string | undefined;
  bytes(): Promise<Buffer>;
  /** A 400 unless the body is UTF-8. A byte order mark is kept. */
  text(): Promise<string>;
  /** A 415 unless the content type is JSON, and a 400 unless the body is. */
  json(): Promise<unknown>;
  /** The body as it arrives. Throws a 413 past the limit, and an error when the upload is cut short. */
  stream(): AsyncIterable<Buffer>;
}

/** What a route's handler answers. */
export interface Reply {
  /** Defaults to 200. */
  status?: number;
  headers?: Record<string, string | number>;
  /** Sent as `application/json`. */
  json?: unknown;
  /** Sent as `text/plain` when a string and as `application/octet-stream` otherwise, unless `headers` say more. */
  body?: string | Uint8Array | Readable;
  /** Called once: with `true` when the whole reply went to the network, with `false` when the client had gone. */
  settled?(sent: boolean): unknown;
}

/** What a service gets at start-up. */
export interface ServiceContext {
  env: Environment;
  log: Logger;
  settings: Settings;
  /** Aborts when mikcar starts to drain. Long polls should answer at once. */
  stopping: AbortSignal;
}

/** Makes a service when the sidecar starts. */
export type ServiceFactory = (context: ServiceContext) => Service | Promise<Service>;
