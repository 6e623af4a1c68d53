import { handle } from "wasi:http/outgoing-handler@0.2.12";
import {
  type FutureIncomingResponse,
  type IncomingResponse,
  OutgoingBody,
  OutgoingRequest,
} from "wasi:http/types@0.2.12";
import type { Pollable } from "wasi:io/poll@0.2.12";
import { acceptedFields, takeFields } from "../../../bridge/headers.ts";
import { isSupportedMethod } from "../../../bridge/rules.ts";
import { dispose, isStreamEnd, joinChunks, payloadOf } from "../../../bridge/wasi.ts";
import { log } from "../../core/log.ts";
import { authorityOf, type Call, type OutboundRequest, type Outcome, overSizeLimit } from "../outbound.ts";
import { classify } from "./error-code.ts";
import { type Operation, operations } from "./loop.ts";
import { requireRequest } from "./system.ts";

const READ_SIZE = 1048576n;

interface Resource {
  [Symbol.dispose](): void;
}

class Exchange implements Operation {
  readonly waits = new Map<Pollable, () => void>();
  /** In the order made, which puts children after their parents. */
  private readonly resources = new Set<Resource>();
  private readonly request: OutboundRequest;
  private readonly resolve: (outcome: Outcome) => void;

  constructor(request: OutboundRequest, resolve: (outcome: Outcome) => void) {
    this.request = request;
    this.resolve = resolve;
  }

  start(): void {
    const { method, scheme, headers, pathWithQuery, body: bytes } = this.request;
    const tag = method.toLowerCase();
    operations.add(this);
    try {
      const outgoing = this.own(new OutgoingRequest(acceptedFields(headers)));
      if (tag !== "get") outgoing.setMethod(isSupportedMethod(tag) ? { tag } : { tag: "other", val: method });
      outgoing.setScheme({ tag: scheme.toUpperCase() });
      outgoing.setAuthority(authorityOf(this.request));
      outgoing.setPathWithQuery(pathWithQuery);
      const body = bytes?.length ? this.own(outgoing.body()) : undefined;
      this.resources.delete(outgoing);
      // Nothing drains the body until the host has the request.
      const future = this.own(handle(outgoing, undefined));
      const answered = this.own(future.subscribe());
      this.waits.set(answered, () => this.receive(future, answered));
      if (body) this.upload(body, bytes as Uint8Array);
    } catch (error) {
      this.finish(classify(payloadOf(error) ?? { tag: "HTTP-request-refused", val: `${error}` }));
    }
  }

  cancel(): void {
    for (const resource of [...this.resources].reverse()) this.release(resource);
    operations.delete(this);
  }

  abandon(): void {
    this.cancel();
    log.warn(`A call to ${authorityOf(this.request)} was cancelled because its request had ended`);
  }

  private own<Owned extends Resource>(resource: Owned): Owned {
    this.resources.add(resource);
    return resource;
  }

  private release(resource: Resource): void {
    this.waits.delete(resource as Pollable);
    this.resources.delete(resource);
    resource[dispose]();
  }

  private finish(outcome: Outcome): void {
    this.cancel();
    this.resolve(outcome);
  }

  private upload(body: OutgoingBody, bytes: Uint8Array): void {
    const stream = this.own(body.write());
    const writable = this.own(stream.subscribe());
    let at = 0;
    const write = (): void => {
      try {
        const room = Number(stream.checkWrite());
        if (room > 0) stream.write(bytes.subarray(at, at + room));
        at += room;
        if (at < bytes.length) return;
        this.release(writable);
        this.release(stream);
        this.resources.delete(body);
        OutgoingBody.finish(body, undefined);
      } catch (error) {
        // The other side stopped reading. The response, or its failure, says why.
        isStreamEnd(error);
        this.waits.delete(writable);
      }
    };
    this.waits.set(writable, write);
    write();
  }

  private receive(future: FutureIncomingResponse, answered: Pollable): void {
    const result = future.get();
    if (result?.tag !== "ok") return;
    this.release(answered);
    if (result.val.tag === "err") this.finish(classify(result.val.val));
    else this.download(this.own(result.val.val));
  }

  private download(response: IncomingResponse): void {
    const status = response.status();
    const headers = takeFields(response.headers());
    const stream = this.own(this.own(response.consume()).stream());
    const chunks: Uint8Array[] = [];
    let size = 0;
    const length = Number(headers.find(([name]) => name === "content-length")?.[1]);
    const succeed = (): void => this.finish({ status, headers, body: joinChunks(chunks, size) });
    const read = (): void => {
      try {
        const chunk = stream.read(READ_SIZE);
        if (chunk.length > 0) chunks.push(chunk);
        size += chunk.length;
        if (size > this.request.maxResponseSize) this.finish(overSizeLimit(this.request));
        else if (size === length) succeed();
      } catch (error) {
        if (isStreamEnd(error)) succeed();
        else this.finish({ failure: "connection", reason: "the response ended before it was complete" });
      }
    };
    this.waits.set(this.own(stream.subscribe()), read);
    read();
  }
}

export function send(request: OutboundRequest): Call {
  requireRequest("fetch");
  let exchange: Exchange;
  const outcome = new Promise<Outcome>((resolve) => {
    exchange = new Exchange(request, resolve);
    exchange.start();
  });
  return { outcome, cancel: () => exchange.cancel() };
}
