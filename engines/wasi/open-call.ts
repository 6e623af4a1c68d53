// Outgoing calls whose bodies are streamed.
import type { InputStream } from "#wasi";
import * as wasi from "#wasi";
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
import { Exchange } from "./exchange.ts";
import { requireRequest } from "./system.ts";

const READ_SIZE = 262_144;

type ReadResult = Uint8Array | Failure | undefined;

class StreamedExchange extends Exchange {
  private readonly body: OpenRequest["body"];
  private readonly settleHead: (head: Head | Failure) => void;
  private settleRead: ((result: ReadResult) => void) | undefined;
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

  protected upload(): void {
    const body = this.body as Uint8Array | ChunkReader;
    if (!("read" in body)) {
      this.write(body, true);
      return;
    }
    const writeNext = (): void => {
      body.read().then(
        (chunk) => this.ending || this.write(chunk ?? new Uint8Array(0), !chunk, chunk && writeNext),
        (cause) => this.end(bodyFailed(cause)),
      );
    };
    writeNext();
  }

  protected download(head: Head): void {
    this.settleHead(head);
  }

  private tryRead(): void {
    const chunk = wasi.read(this.input as InputStream, READ_SIZE);
    if (typeof chunk === "boolean") this.end(chunk ? "complete" : CUT_SHORT);
    else if (chunk.length === 0) this.whenReadable(() => this.tryRead());
    else {
      this.stopReading();
      this.settleRead?.(chunk);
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
