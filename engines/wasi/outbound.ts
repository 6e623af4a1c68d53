// Outgoing calls whose bodies are whole.
import type { InputStream } from "wasi:io/streams@0.2.12";
import * as wasi from "#wasi";
import { joinChunks, READ_SIZE } from "../../bridge/wasi.ts";
import { findHeader } from "../../sdk/core/headers.ts";
import { log } from "../../sdk/core/log.ts";
import {
  authorityOf,
  type Call,
  CUT_SHORT,
  type Head,
  type OutboundRequest,
  type Outcome,
  overSizeLimit,
  TIMED_OUT,
} from "../../sdk/host/outbound.ts";
import { Exchange, type Upload } from "./exchange.ts";
import { elapsedMillis, timers } from "./loop.ts";
import { requireRequest } from "./system.ts";

class WholeExchange extends Exchange {
  private readonly request: OutboundRequest;
  private readonly resolve: (outcome: Outcome) => void;

  constructor(request: OutboundRequest, resolve: (outcome: Outcome) => void) {
    super();
    this.request = request;
    this.resolve = resolve;
  }

  limitTime(timeout: number): void {
    timers.set(this, { due: elapsedMillis() + timeout, run: () => this.end(TIMED_OUT) });
  }

  override close(): void {
    timers.delete(this);
    super.close();
  }

  abandon(): void {
    this.close();
    log.warn(`A call to ${authorityOf(this.request)} was cancelled because its request had ended`);
  }

  protected end(outcome: Outcome): void {
    this.close();
    this.resolve(outcome);
  }

  protected upload(upload: Upload): void {
    this.write(upload, this.request.body as Uint8Array, true);
  }

  protected download({ status, headers }: Head, stream: InputStream): void {
    const chunks: Uint8Array[] = [];
    let size = 0;
    const length = Number(findHeader(headers, "content-length"));
    /** Whether there is more to come. */
    const read = (): boolean => {
      const chunk = wasi.read(stream, READ_SIZE);
      if (typeof chunk !== "boolean" && chunk.length > 0) {
        chunks.push(chunk);
        size += chunk.length;
      }
      if (chunk === false) this.end(CUT_SHORT);
      else if (size > this.request.maxResponseSize) this.end(overSizeLimit(this.request));
      else if (chunk === true || size === length) this.end({ status, headers, body: joinChunks(chunks, size) });
      else return true;
      return false;
    };
    if (read()) this.watch(wasi.subscribeInput(stream), read);
  }
}

export function send(request: OutboundRequest, timeout?: number): Call {
  requireRequest("fetch");
  let exchange: WholeExchange;
  const outcome = new Promise<Outcome>((resolve) => {
    exchange = new WholeExchange(request, resolve);
    if (timeout !== undefined) exchange.limitTime(timeout);
    exchange.start(request, Boolean(request.body?.length));
  });
  return { outcome, cancel: () => exchange.close() };
}
