import type { FutureIncomingResponse, IncomingResponse, OutgoingBody } from "wasi:http/types@0.2.12";
import type { Pollable } from "wasi:io/poll@0.2.12";
import * as wasi from "#wasi";
import { acceptedFields, takeFields } from "../../bridge/headers.ts";
import { joinChunks, READ_SIZE } from "../../bridge/wasi.ts";
import { WASI_METHODS } from "../../protocol/cases.ts";
import { isSupportedMethod } from "../../protocol/records.ts";
import { log } from "../../sdk/core/log.ts";
import { authorityOf, type Call, type OutboundRequest, type Outcome, overSizeLimit } from "../../sdk/host/outbound.ts";
import { classify } from "./error-code.ts";
import { type Operation, operations } from "./loop.ts";
import { requireRequest } from "./system.ts";

interface Owned<Resource> {
  resource: Resource;
  drop(resource: Resource): void;
}

class Exchange implements Operation {
  readonly waits = new Map<Pollable, () => void>();
  /** In the order made, which puts children after their parents. */
  private readonly resources = new Set<Owned<unknown>>();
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
      const call = this.own(wasi.newCall(acceptedFields(headers)), wasi.dropCall);
      const isAccepted =
        (tag === "get" ||
          wasi.setMethod(call.resource, WASI_METHODS.indexOf(isSupportedMethod(tag) ? tag : "other"), method)) &&
        wasi.setScheme(call.resource, scheme === "https") &&
        wasi.setAuthority(call.resource, authorityOf(this.request)) &&
        wasi.setPath(call.resource, pathWithQuery);
      if (!isAccepted) throw new Error("The host refused the method or the URL");
      const body = bytes?.length ? this.own(wasi.callBody(call.resource), wasi.dropOutgoingBody) : undefined;
      this.resources.delete(call);
      // Nothing drains the body until the host has the request.
      const sent = wasi.sendCall(call.resource);
      if (sent.tag === "err") {
        this.finish(classify(sent.val));
        return;
      }
      this.own(sent.val, wasi.dropFuture);
      const answered = this.watch(wasi.subscribeAnswer(sent.val), () => this.receive(sent.val, answered));
      if (body) this.upload(body, bytes as Uint8Array);
    } catch (error) {
      this.finish(classify({ tag: "HTTP-request-refused", val: (error as Error).message }));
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

  private own<Resource>(resource: Resource, drop: (resource: Resource) => void): Owned<Resource> {
    const owned = { resource, drop };
    this.resources.add(owned);
    return owned;
  }

  private watch(pollable: Pollable, onReady: () => void): Owned<Pollable> {
    this.waits.set(pollable, onReady);
    return this.own(pollable, () => {
      this.waits.delete(pollable);
      wasi.dropPollable(pollable);
    });
  }

  private release(owned: Owned<unknown>): void {
    this.resources.delete(owned);
    owned.drop(owned.resource);
  }

  private finish(outcome: Outcome): void {
    this.cancel();
    this.resolve(outcome);
  }

  private upload(body: Owned<OutgoingBody>, bytes: Uint8Array): void {
    const stream = this.own(wasi.outputOf(body.resource), wasi.dropOutput);
    let at = 0;
    const write = (): void => {
      let room = wasi.checkWrite(stream.resource);
      if (room > 0 && at < bytes.length) {
        if (wasi.write(stream.resource, bytes.subarray(at, at + room))) {
          at += room;
          if (at < bytes.length) return;
          // A host may discard what has not been flushed. There is room again once the flush is over.
          wasi.flush(stream.resource);
          room = wasi.checkWrite(stream.resource);
        } else room = -1;
      }
      if (room === 0) return;
      this.release(writable);
      // The other side stopped reading. The response, or its failure, says why.
      if (at < bytes.length) return;
      this.release(stream);
      this.resources.delete(body);
      wasi.finishBody(body.resource);
    };
    const writable = this.watch(wasi.subscribeOutput(stream.resource), write);
    write();
  }

  private receive(future: FutureIncomingResponse, answered: Owned<Pollable>): void {
    const answer = wasi.answerOf(future);
    if (!answer) return;
    this.release(answered);
    if (answer.tag === "err") this.finish(classify(answer.val));
    else this.download(this.own(answer.val, wasi.dropAnswer).resource);
  }

  private download(response: IncomingResponse): void {
    const status = wasi.statusOf(response);
    const headers = takeFields(wasi.answerFields(response));
    const body = this.own(wasi.consumeAnswer(response), wasi.dropIncomingBody).resource;
    const stream = this.own(wasi.inputOf(body), wasi.dropInput).resource;
    const chunks: Uint8Array[] = [];
    let size = 0;
    const length = Number(headers.find(([name]) => name === "content-length")?.[1]);
    const read = (): void => {
      const chunk = wasi.read(stream, READ_SIZE);
      if (typeof chunk !== "boolean" && chunk.length > 0) {
        chunks.push(chunk);
        size += chunk.length;
      }
      if (chunk === false) this.finish({ failure: "connection", reason: "the response ended before it was complete" });
      else if (size > this.request.maxResponseSize) this.finish(overSizeLimit(this.request));
      else if (chunk === true || size === length) this.finish({ status, headers, body: joinChunks(chunks, size) });
    };
    this.watch(wasi.subscribeInput(stream), read);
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
