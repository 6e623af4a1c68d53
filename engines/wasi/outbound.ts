// Outgoing calls whose bodies are whole.
import type { InputStream } from "#wasi";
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
import { Exchange } from "./exchange.ts";
import { elapsedMillis, type Timer, timers } from "./loop.ts";
import { requireRequest } from "./system.ts";

/** It is also the timer of its own time limit, and the `Call` that its caller gets. */
class WholeExchange extends Exchange implements Timer, Call {
  declare due: number;
  declare readonly outcome: Promise<Outcome>;
  declare private readonly request: OutboundRequest;
  declare private resolve: (outcome: Outcome) => void;

  constructor(request: OutboundRequest, timeout: number | undefined) {
    super();
    this.request = request;
    this.outcome = new Promise((resolve) => {
      this.resolve = resolve;
    });
    if (timeout === undefined) return;
    this.due = elapsedMillis() + timeout;
    timers.set(this, this);
  }

  run(): void {
    this.end(TIMED_OUT);
  }

  cancel(): void {
    timers.delete(this);
    this.close();
  }

  abandon(): void {
    this.cancel();
    log.warn(`A call to ${authorityOf(this.request)} was cancelled because its request had ended`);
  }

  end(outcome: Outcome): void {
    this.cancel();
    this.resolve(outcome);
  }

  protected upload(): void {
    this.write(this.request.body as Uint8Array, true);
  }

  protected download({ status, headers }: Head): void {
    const chunks: Uint8Array[] = [];
    let size = 0;
    const length = Number(findHeader(headers, "content-length"));
    const read = (): void => {
      const chunk = wasi.read(this.input as InputStream, READ_SIZE);
      if (typeof chunk !== "boolean" && chunk.length > 0) {
        chunks[chunks.length] = chunk;
        size += chunk.length;
      }
      if (chunk === false) this.end(CUT_SHORT);
      else if (size > this.request.maxResponseSize) this.end(overSizeLimit(this.request));
      else if (chunk === true || size === length) this.end({ status, headers, body: joinChunks(chunks, size) });
      else this.whenReadable(read);
    };
    read();
  }
}

export function send(request: OutboundRequest, timeout?: number): Call {
  requireRequest("fetch");
  const exchange = new WholeExchange(request, timeout);
  exchange.start(request, request.body !== undefined && request.body.length > 0);
  return exchange;
}
