// Outgoing calls whose bodies are streamed.
import type { Pollable } from "wasi:io/poll@0.2.12";
import type { InputStream } from "wasi:io/streams@0.2.12";
import * as wasi from "#wasi";
import { ownBytes } from "../../bridge/wasi.ts";
import type { ChunkReader } from "../../protocol/stream.ts";
import {
  bodyFailed,
  CANCELLED,
  CUT_SHORT,
  type Failure,
  type Head,
  type OpenCall,
  type OpenRequest,
} from "../../sdk/host/outbound.ts";
import { Exchange, type Owned, type Upload } from "./exchange.ts";
import { requireRequest } from "./system.ts";

const READ_SIZE = 262_144;

type ReadResult = Uint8Array | Failure | undefined;

class StreamedExchange extends Exchange {
  private readonly body: OpenRequest["body"];
  private readonly settleHead: (head: Head | Failure) => void;
  private settleRead: ((result: ReadResult) => void) | undefined;
  private stream: InputStream | undefined;
  private readable: Owned<Pollable> | undefined;
  private ending: Failure | "complete" | undefined;

  constructor(body: OpenRequest["body"], settleHead: (head: Head | Failure) => void) {
    super();
    this.body = body;
    this.settleHead = settleHead;
  }

  read(): Promise<ReadResult> {
    return new Promise((resolve) => {
      this.settleRead = resolve;
      if (this.ending) this.end(this.ending);
      else this.tryRead();
    });
  }

  end(how: Failure | "complete"): void {
    const { body } = this;
    if (!this.ending && body && "cancel" in body) body.cancel().catch(() => {});
    this.ending ??= how;
    this.close();
    const failure = this.ending === "complete" ? undefined : this.ending;
    if (failure) this.settleHead(failure);
    this.settleRead?.(failure);
  }

  /** Settles nothing, since what waits for it would then run in the next request. */
  abandon(): void {
    this.ending ??= CANCELLED;
    this.close();
  }

  protected upload(upload: Upload): void {
    const body = this.body as Uint8Array | ChunkReader;
    if (!("read" in body)) {
      this.write(upload, body, true);
      return;
    }
    const writeNext = (): void => {
      body.read().then(
        (chunk) => this.ending || this.write(upload, chunk ?? new Uint8Array(0), !chunk, chunk && writeNext),
        (cause) => this.end(bodyFailed(cause)),
      );
    };
    writeNext();
  }

  protected download(head: Head, stream: InputStream): void {
    this.stream = stream;
    this.settleHead(head);
  }

  private tryRead(): void {
    const stream = this.stream as InputStream;
    const chunk = wasi.read(stream, READ_SIZE);
    if (typeof chunk === "boolean") this.end(chunk ? "complete" : CUT_SHORT);
    else if (chunk.length === 0) this.readable ??= this.watch(wasi.subscribeInput(stream), () => this.tryRead());
    else {
      if (this.readable) this.release(this.readable);
      this.readable = undefined;
      this.settleRead?.(ownBytes(chunk));
    }
  }
}

export function openCall(request: OpenRequest): OpenCall {
  requireRequest("fetch");
  const { body } = request;
  let exchange: StreamedExchange;
  const head = new Promise<Head | Failure>((resolve) => {
    exchange = new StreamedExchange(body, resolve);
    exchange.start(request, body !== undefined && ("read" in body || body.length > 0));
  });
  return { head, read: () => exchange.read(), cancel: () => exchange.end(CANCELLED) };
}
