import { Worker, type WorkerOptions } from "node:worker_threads";
import type { ChunkReader } from "../../protocol/stream.ts";
import { failure, messageOf } from "../terminal.ts";
import type { HttpReply, HttpRequest } from "./http-server.ts";
import { type FromThread, type Progress, roomFor, type ToThread } from "./thread-messages.ts";

/** A body that a thread is writing. */
class ThreadBody implements ChunkReader {
  readonly #tell: (flow: { taken: number } | { hungUp: true }) => void;
  readonly #chunks: Uint8Array[] = [];
  #isWhole: boolean | undefined;
  #wake: (() => void) | undefined;

  constructor(tell: (flow: { taken: number } | { hungUp: true }) => void) {
    this.#tell = tell;
  }

  push(chunk: Uint8Array): void {
    if (this.#isWhole === undefined) this.#chunks.push(chunk);
    this.#wake?.();
  }

  end(isWhole: boolean): void {
    this.#isWhole ??= isWhole;
    this.#wake?.();
  }

  async read(): Promise<Uint8Array | undefined> {
    while (this.#chunks.length === 0 && this.#isWhole === undefined) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const chunk = this.#chunks.shift();
    if (chunk) this.#tell({ taken: roomFor(chunk) });
    else if (!this.#isWhole) throw new Error("The body was cut off");
    return chunk;
  }

  async cancel(): Promise<void> {
    this.#chunks.length = 0;
    this.end(false);
    this.#tell({ hungUp: true });
  }
}

interface Running {
  request: HttpRequest;
  resolve(reply: HttpReply): void;
  reject(error: unknown): void;
  onDone: (() => void) | undefined;
  isAnswered?: boolean;
  body?: ThreadBody;
}

/** A worker thread that answers requests, so that a busy or broken app cannot stop the server or the sidecar. */
export class RequestThread {
  /** Rejects if the thread ends before it calls `answerRequests`. */
  readonly ready: Promise<void>;
  /** Resolves with the reason once the thread is gone. */
  readonly ended: Promise<unknown>;
  readonly worker: Worker;
  readonly #running = new Map<number, Running>();
  #nextId = 0;
  #stopReason: Error | undefined;
  /** Gets what the thread gives to `postLog`, in order with its replies. */
  onLog: ((line: string) => void) | undefined;
  /** Called after each message about a client, for a thread that sleeps outside its event loop. */
  wake: (() => void) | undefined;

  constructor(script: URL, options: WorkerOptions) {
    this.worker = new Worker(script, options);
    this.ended = new Promise((resolve) => {
      this.worker.on("error", resolve).on("exit", () => resolve(this.#stopReason ?? new Error("The app was stopped")));
    });
    this.ready = new Promise((resolve, reject) => {
      this.ended.then(reject);
      this.worker.on("message", (message: FromThread) => {
        if ("ready" in message) resolve();
        else if ("log" in message) this.onLog?.(message.log);
        else this.#note(message.id, message);
      });
    });
    this.ended.then((error) => {
      for (const id of this.#running.keys()) this.#note(id, { error });
    });
  }

  get hasEnded(): boolean {
    return this.worker.threadId === -1 || this.#stopReason !== undefined;
  }

  /** Whether no request is being answered, streamed or followed by later work. */
  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  /** Ends the thread. What it is still doing fails with `reason`. */
  stop(reason: Error): void {
    this.#stopReason ??= reason;
    this.worker.terminate();
  }

  /** `onDone` is called when the thread has nothing left to do for this request, however it ended. */
  async answer(request: HttpRequest, onDone?: () => void): Promise<HttpReply> {
    if (this.hasEnded) {
      onDone?.();
      throw await this.ended;
    }
    return new Promise((resolve, reject) => {
      const id = this.#nextId++;
      this.#running.set(id, { request, resolve, reject, onDone });
      this.worker.postMessage({ id, request } satisfies ToThread);
    });
  }

  #note(id: number, progress: Progress): void {
    const running = this.#running.get(id);
    if (!running) return;
    if ("chunk" in progress) running.body?.push(progress.chunk);
    else if ("isWhole" in progress) running.body?.end(progress.isWhole);
    else if ("head" in progress) {
      running.isAnswered = true;
      running.body = new ThreadBody((flow) => {
        this.worker.postMessage({ id, ...flow } satisfies ToThread);
        this.wake?.();
      });
      running.resolve({ ...progress.head, stream: running.body });
    } else if ("error" in progress) {
      const { method, path } = running.request;
      if (running.isAnswered) failure(`${method} ${path}: ${messageOf(progress.error)}`);
      running.reject(progress.error);
      this.#done(id, running);
    } else {
      running.isAnswered = true;
      if (progress.reply) running.resolve(progress.reply);
      if (progress.isDone) this.#done(id, running);
    }
  }

  #done(id: number, { body, onDone }: Running): void {
    this.#running.delete(id);
    body?.end(false);
    onDone?.();
  }
}

/** The module beside `parent`, whether that runs as source or as built. */
export const siblingScript = (name: string, parent: string): URL => new URL(`${name}${parent.slice(-3)}`, parent);
