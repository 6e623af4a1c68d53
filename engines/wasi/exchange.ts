import type { FutureIncomingResponse, OutgoingBody } from "wasi:http/types@0.2.12";
import type { Pollable } from "wasi:io/poll@0.2.12";
import type { InputStream, OutputStream } from "wasi:io/streams@0.2.12";
import * as wasi from "#wasi";
import { acceptedFields, takeFields } from "../../bridge/headers.ts";
import { WASI_METHODS } from "../../protocol/cases.ts";
import { isSupportedMethod } from "../../protocol/records.ts";
import { authorityOf, type Failure, type Head, HUNG_UP, type OpenRequest } from "../../sdk/host/outbound.ts";
import { onHangUp } from "../../sdk/host/scope.ts";
import { classify } from "./error-code.ts";
import { type Operation, operations, type Wait } from "./loop.ts";
import { currentScope } from "./system.ts";

export interface Owned<Resource> {
  resource: Resource;
  drop(resource: Resource): void;
}

/** The request's body while it is being written. */
export interface Upload {
  body: Owned<OutgoingBody>;
  stream: Owned<OutputStream>;
}

function remove<Item>(items: Item[], item: unknown): void {
  const at = items.lastIndexOf(item as Item);
  if (at < 0) return;
  if (at === items.length - 1) items.pop();
  else items.splice(at, 1);
}

/** One outgoing HTTP exchange and its host resources. A subclass decides how the bodies are written and read. */
export abstract class Exchange implements Operation {
  readonly waits: Wait[] = [];
  /** In the order made, which puts children after their parents. */
  private readonly resources: Owned<unknown>[] = [];
  private forgetHangUp: (() => void) | undefined;

  protected abstract upload(upload: Upload): void;
  protected abstract download(head: Head, stream: InputStream): void;
  /** Must call `close`. */
  protected abstract end(failure: Failure): void;
  abstract abandon(): void;

  start(request: Omit<OpenRequest, "body">, hasBody: boolean): void {
    const { method, scheme, headers, pathWithQuery } = request;
    const tag = method.toLowerCase();
    operations.add(this);
    this.forgetHangUp = onHangUp(currentScope(), () => this.end(HUNG_UP));
    try {
      const call = this.own(wasi.newCall(acceptedFields(headers)), wasi.dropCall);
      const isAccepted =
        (tag === "get" ||
          wasi.setMethod(call.resource, WASI_METHODS.indexOf(isSupportedMethod(tag) ? tag : "other"), method)) &&
        wasi.setScheme(call.resource, scheme === "https") &&
        wasi.setAuthority(call.resource, authorityOf(request)) &&
        wasi.setPath(call.resource, pathWithQuery);
      if (!isAccepted) throw new Error("The host refused the method or the URL");
      const body = hasBody ? this.own(wasi.callBody(call.resource), wasi.dropOutgoingBody) : undefined;
      remove(this.resources, call);
      // Nothing drains the body until the host has the request.
      const sent = wasi.sendCall(call.resource);
      if (sent.tag === "err") {
        this.end(classify(sent.val));
        return;
      }
      this.own(sent.val, wasi.dropFuture);
      const answered = this.watch(wasi.subscribeAnswer(sent.val), () => this.receive(sent.val, answered));
      if (body) this.upload({ body, stream: this.own(wasi.outputOf(body.resource), wasi.dropOutput) });
    } catch (error) {
      this.end(classify({ tag: "HTTP-request-refused", val: (error as Error).message }));
    }
  }

  /** Releases everything, which also closes the connection. */
  close(): void {
    if (!operations.delete(this)) return;
    this.waits.length = 0;
    for (let owned = this.resources.pop(); owned; owned = this.resources.pop()) owned.drop(owned.resource);
    this.forgetHangUp?.();
  }

  protected watch(pollable: Pollable, onReady: () => void): Owned<Pollable> {
    const wait = { resource: pollable, drop: wasi.dropPollable, onReady };
    this.waits.push(wait);
    this.resources.push(wait);
    return wait;
  }

  protected release(owned: Owned<unknown>): void {
    remove(this.resources, owned);
    if ("onReady" in owned) remove(this.waits, owned);
    owned.drop(owned.resource);
  }

  /**
   * Writes as the host has room, and then calls `done`; `isLast` also ends the body. If the other side stops reading,
   * `done` is never called, and the response or its failure says why.
   */
  protected write({ body, stream }: Upload, bytes: Uint8Array, isLast: boolean, done?: () => void): void {
    let at = 0;
    let writable: Owned<Pollable> | undefined;
    const advance = (): void => {
      let room = wasi.checkWrite(stream.resource);
      while (room > 0 && at < bytes.length) {
        const isWritten = wasi.write(
          stream.resource,
          at === 0 && room >= bytes.length ? bytes : bytes.subarray(at, at + room),
        );
        if (isWritten) at += room;
        // A host may hold back or discard what has not been flushed. There is room again once the flush is over.
        if (at >= bytes.length) wasi.flush(stream.resource);
        room = isWritten ? wasi.checkWrite(stream.resource) : -1;
      }
      if (room === 0) {
        writable ??= this.watch(wasi.subscribeOutput(stream.resource), advance);
        return;
      }
      if (writable) this.release(writable);
      if (at < bytes.length) return;
      if (isLast) {
        this.release(stream);
        remove(this.resources, body);
        wasi.finishBody(body.resource);
      }
      done?.();
    };
    advance();
  }

  private own<Resource>(resource: Resource, drop: (resource: Resource) => void): Owned<Resource> {
    const owned = { resource, drop };
    this.resources.push(owned);
    return owned;
  }

  private receive(future: FutureIncomingResponse, answered: Owned<Pollable>): void {
    const answer = wasi.answerOf(future);
    if (!answer) return;
    this.release(answered);
    if (answer.tag === "err") {
      this.end(classify(answer.val));
      return;
    }
    const response = this.own(answer.val, wasi.dropAnswer).resource;
    const head = { status: wasi.statusOf(response), headers: takeFields(wasi.answerFields(response)) };
    const body = this.own(wasi.consumeAnswer(response), wasi.dropIncomingBody).resource;
    this.download(head, this.own(wasi.inputOf(body), wasi.dropInput).resource);
  }
}
