// The parts of the WIT interfaces that the bridge and the component hosts call, as both engines bind them.
// A `result` is returned or thrown as an error with a `payload`; `none` is null on one engine and undefined on the other.

declare module "wasi:io/poll@0.2.12" {
  export class Pollable {
    block(): void;
    [Symbol.dispose](): void;
  }
  export function poll(pollables: Pollable[]): ArrayLike<number>;
}

declare module "wasi:io/streams@0.2.12" {
  import type { Pollable } from "wasi:io/poll@0.2.12";
  export class InputStream {
    read(length: bigint): Uint8Array;
    blockingRead(length: bigint): Uint8Array;
    subscribe(): Pollable;
    [Symbol.dispose](): void;
  }
  export class OutputStream {
    checkWrite(): bigint;
    write(contents: Uint8Array): void;
    blockingFlush(): void;
    blockingWriteAndFlush(contents: Uint8Array): void;
    subscribe(): Pollable;
    [Symbol.dispose](): void;
  }
}

declare module "wasi:cli/environment@0.2.12" {
  export function getEnvironment(): [string, string][];
}

declare module "wasi:cli/stderr@0.2.12" {
  import type { OutputStream } from "wasi:io/streams@0.2.12";
  export function getStderr(): OutputStream;
}

declare module "wasi:clocks/monotonic-clock@0.2.12" {
  import type { Pollable } from "wasi:io/poll@0.2.12";
  export function now(): bigint;
  export function subscribeDuration(nanoseconds: bigint): Pollable;
}

declare module "wasi:random/random@0.2.12" {
  export function getRandomBytes(length: bigint): Uint8Array;
}

declare module "wasi:http/types@0.2.12" {
  import type { Pollable } from "wasi:io/poll@0.2.12";
  import type { InputStream, OutputStream } from "wasi:io/streams@0.2.12";

  type Option<Value> = Value | null | undefined;
  type Result<Value, Failure> = { tag: "ok"; val: Value } | { tag: "err"; val: Failure };
  export interface Variant {
    tag: string;
    val?: unknown;
  }
  export class Fields {
    static fromList(entries: [string, Uint8Array][]): Fields;
    entries(): [string, Uint8Array][];
    [Symbol.dispose](): void;
  }
  export class IncomingBody {
    stream(): InputStream;
    [Symbol.dispose](): void;
  }
  export class OutgoingBody {
    static finish(body: OutgoingBody, trailers: undefined): void;
    write(): OutputStream;
    [Symbol.dispose](): void;
  }
  export class IncomingRequest {
    method(): Variant;
    pathWithQuery(): Option<string>;
    authority(): Option<string>;
    headers(): Fields;
    consume(): IncomingBody;
    [Symbol.dispose](): void;
  }
  export class OutgoingResponse {
    constructor(headers: Fields);
    setStatusCode(status: number): void;
    body(): OutgoingBody;
  }
  export class ResponseOutparam {
    static set(outparam: ResponseOutparam, response: Result<OutgoingResponse, Variant>): void;
    [Symbol.dispose](): void;
  }
  export class OutgoingRequest {
    constructor(headers: Fields);
    setMethod(method: Variant): void;
    setScheme(scheme: Variant): void;
    setAuthority(authority: string): void;
    setPathWithQuery(pathWithQuery: string): void;
    body(): OutgoingBody;
    [Symbol.dispose](): void;
  }
  export class IncomingResponse {
    status(): number;
    headers(): Fields;
    consume(): IncomingBody;
    [Symbol.dispose](): void;
  }
  export class FutureIncomingResponse {
    subscribe(): Pollable;
    get(): Option<Result<Result<IncomingResponse, Variant>, undefined>>;
    [Symbol.dispose](): void;
  }
}

declare module "wasi:http/outgoing-handler@0.2.12" {
  import type { FutureIncomingResponse, OutgoingRequest } from "wasi:http/types@0.2.12";
  export function handle(request: OutgoingRequest, options: undefined): FutureIncomingResponse;
}

declare module "mik:core/handler@0.1.0" {
  export function handle(request: import("./rules.ts").RequestData): import("./rules.ts").ResponseData;
}

declare module "mik:quickjs/text" {
  export function encode(text: string): Uint8Array;
  export function decode(bytes: Uint8Array): string | null;
  export function profileJson(text: string, maxDepth: number): boolean;
}

declare module "mik:quickjs/text-fields" {
  import type { Fields } from "wasi:http/types@0.2.12";
  export function entries(fields: Fields): [string, string][];
  export function fromList(entries: readonly (readonly [string, string])[]): Fields;
}
