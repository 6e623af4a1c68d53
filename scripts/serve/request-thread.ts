import { parentPort, Worker, type WorkerOptions } from "node:worker_threads";
import type { HttpReply, HttpRequest } from "./http-server.ts";

type FromThread = { ready: true } | { log: string } | { id: number; reply: HttpReply } | { id: number; error: unknown };

/** A worker thread that answers requests, so that a busy or broken app cannot stop the server or the sidecar. */
export class RequestThread {
  /** Rejects if the thread ends before it calls `answerRequests`. */
  readonly ready: Promise<void>;
  /** Resolves with the reason once the thread is gone. */
  readonly ended: Promise<unknown>;
  readonly worker: Worker;
  readonly #waiting = new Map<number, { resolve(reply: HttpReply): void; reject(error: unknown): void }>();
  #nextId = 0;
  /** Gets what the thread gives to `postLog`, in order with its replies. */
  onLog: ((line: string) => void) | undefined;

  constructor(script: URL, options: WorkerOptions) {
    this.worker = new Worker(script, options);
    this.ended = new Promise((resolve) => {
      this.worker.on("error", resolve).on("exit", () => resolve(new Error("The app was stopped")));
    });
    this.ready = new Promise((resolve, reject) => {
      this.ended.then(reject);
      this.worker.on("message", (message: FromThread) => {
        if ("ready" in message) return resolve();
        if ("log" in message) return this.onLog?.(message.log);
        const caller = this.#waiting.get(message.id);
        this.#waiting.delete(message.id);
        return "reply" in message ? caller?.resolve(message.reply) : caller?.reject(message.error);
      });
    });
    this.ended.then((reason) => {
      for (const caller of this.#waiting.values()) caller.reject(reason);
      this.#waiting.clear();
    });
  }

  get hasEnded(): boolean {
    return this.worker.threadId === -1;
  }

  get isIdle(): boolean {
    return this.#waiting.size === 0;
  }

  async answer(request: HttpRequest): Promise<HttpReply> {
    if (this.hasEnded) throw await this.ended;
    return new Promise((resolve, reject) => {
      const id = this.#nextId++;
      this.#waiting.set(id, { resolve, reject });
      this.worker.postMessage({ id, request });
    });
  }
}

const post = (message: FromThread): void => parentPort?.postMessage(message);

export const postLog = (line: string): void => post({ log: line });

/** The thread's side of a RequestThread. */
export function answerRequests(answer: (request: HttpRequest) => HttpReply | Promise<HttpReply>): void {
  parentPort?.on("message", async ({ id, request }: { id: number; request: HttpRequest }) => {
    try {
      post({ id, reply: await answer(request) });
    } catch (error) {
      post({ id, error: error instanceof Error ? error : new Error(String(error)) });
    }
  });
  post({ ready: true });
}

/** The module beside `parent`, whether that runs as source or as built. */
export const siblingScript = (name: string, parent: string): URL => new URL(`${name}${parent.slice(-3)}`, parent);
