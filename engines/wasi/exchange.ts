import type {
  ErrorCode,
  FutureIncomingResponse,
  IncomingBody,
  IncomingResponse,
  InputStream,
  OutgoingBody,
  OutputStream,
  Pollable,
} from "#wasi";
import * as wasi from "#wasi";
import { acceptedFields, takeFields } from "../../bridge/headers.ts";
import { ERROR_CODES, WASI_METHODS } from "../../protocol/cases.ts";
import { authorityOf, type Failure, type Head, type OpenRequest } from "../../sdk/host/outbound.ts";
import { classify } from "./error-code.ts";
import { type Operation, operations, unwatch, watch } from "./loop.ts";

const METHOD_NUMBERS = /* @__PURE__ */ new Map(
  /* @__PURE__ */ WASI_METHODS.map((name, index) => [name.toUpperCase(), index]),
);
const [GET, OTHER] = [0, WASI_METHODS.length - 1];

const failureOf = (error: ErrorCode): Failure => classify(ERROR_CODES[error[0]] as string, error[1]);

/** One outgoing HTTP exchange and its host resources. A subclass decides how the bodies are written and read. */
export abstract class Exchange implements Operation {
  // Each is set for as long as we hold it. They are only declared, since an interpreter pays for each initial value.
  declare private future: FutureIncomingResponse | undefined;
  declare private answered: Pollable | undefined;
  declare private outgoing: OutgoingBody | undefined;
  declare private output: OutputStream | undefined;
  declare private writable: Pollable | undefined;
  declare private response: IncomingResponse | undefined;
  declare private incoming: IncomingBody | undefined;
  declare protected input: InputStream | undefined;
  declare private readable: Pollable | undefined;

  protected abstract upload(): void;
  protected abstract download(head: Head): void;
  /** Must call `close`. */
  abstract end(failure: Failure): void;
  abstract abandon(): void;

  start(request: Omit<OpenRequest, "body">, hasBody: boolean): void {
    operations.add(this);
    try {
      const call = wasi.newCall(acceptedFields(request.headers));
      const method = METHOD_NUMBERS.get(request.method) ?? OTHER;
      const isAccepted =
        (method === GET || wasi.setMethod(call, method, method === OTHER ? request.method : "")) &&
        wasi.setScheme(call, request.scheme === "https") &&
        wasi.setAuthority(call, authorityOf(request)) &&
        wasi.setPath(call, request.pathWithQuery);
      if (!isAccepted) {
        wasi.dropCall(call);
        throw new Error("The host refused the method or the URL");
      }
      if (hasBody) this.outgoing = wasi.callBody(call);
      // Nothing drains the body until the host has the request.
      const sent = wasi.sendCall(call);
      if (typeof sent !== "number") {
        this.end(failureOf(sent));
        return;
      }
      this.future = sent;
      this.answered = watch(wasi.subscribeAnswer(sent), () => this.receive());
      if (!this.outgoing) return;
      this.output = wasi.outputOf(this.outgoing);
      this.upload();
    } catch (error) {
      this.end(classify("HTTP-request-refused", (error as Error).message));
    }
  }

  /** Releases everything, children before their parents. That also closes the connection. */
  close(): void {
    if (!operations.delete(this)) return;
    if (this.readable) unwatch(this.readable);
    if (this.input) wasi.dropInput(this.input);
    if (this.incoming) wasi.dropIncomingBody(this.incoming);
    if (this.response) wasi.dropAnswer(this.response);
    if (this.writable) unwatch(this.writable);
    if (this.output) wasi.dropOutput(this.output);
    if (this.answered) unwatch(this.answered);
    if (this.future) wasi.dropFuture(this.future);
    if (this.outgoing) wasi.dropOutgoingBody(this.outgoing);
  }

  /** Has `onReady` called whenever the response's body has something, until `stopReading`. */
  protected whenReadable(onReady: () => void): void {
    this.readable ??= watch(wasi.subscribeInput(this.input as InputStream), onReady);
  }

  protected stopReading(): void {
    if (this.readable) this.readable = unwatch(this.readable);
  }

  /**
   * Writes from `start` on as the host has room, and then calls `done`; `isLast` also ends the body. If the other side
   * stops reading, `done` is never called, and the response or its failure says why.
   */
  protected write(bytes: Uint8Array, isLast: boolean, done?: () => void, start = 0): void {
    const stream = this.output as OutputStream;
    const { length } = bytes;
    let at = start;
    let room = wasi.checkWrite(stream);
    if (this.writable) this.writable = unwatch(this.writable);
    while (room > 0 && at < length) {
      const isWritten = wasi.write(stream, at === 0 && room >= length ? bytes : bytes.subarray(at, at + room));
      if (isWritten) at += room;
      // A host may hold back or discard what has not been flushed. There is room again once the flush is over.
      if (at >= length) wasi.flush(stream);
      room = isWritten ? wasi.checkWrite(stream) : -1;
    }
    if (room === 0) {
      this.writeLater(bytes, isLast, done, at);
      return;
    }
    if (at < length) return;
    if (isLast) {
      wasi.dropOutput(stream);
      wasi.finishBody(this.outgoing as OutgoingBody);
      this.output = this.outgoing = undefined;
    }
    done?.();
  }

  private writeLater(bytes: Uint8Array, isLast: boolean, done: (() => void) | undefined, at: number): void {
    this.writable = watch(wasi.subscribeOutput(this.output as OutputStream), () => this.write(bytes, isLast, done, at));
  }

  private receive(): void {
    const answer = wasi.answerOf(this.future as FutureIncomingResponse);
    if (answer === undefined) return;
    this.answered = unwatch(this.answered as Pollable);
    if (typeof answer !== "number") {
      this.end(failureOf(answer));
      return;
    }
    this.response = answer;
    const head = { status: wasi.statusOf(answer), headers: takeFields(wasi.answerFields(answer)) };
    this.incoming = wasi.consumeAnswer(answer);
    this.input = wasi.inputOf(this.incoming);
    this.download(head);
  }
}
