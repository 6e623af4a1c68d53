import type { HttpReply, HttpRequest } from "../http-server.ts";
import type { RequestThread } from "../request-thread.ts";

/** Gives each request a thread of its own, starting threads as they are needed. Further requests wait in turn. */
export class ThreadPool {
  readonly #create: () => RequestThread;
  readonly #threads = new Set<RequestThread>();
  readonly #queue: (() => void)[] = [];
  #vacancies: number;

  constructor(size: number, create: () => RequestThread) {
    this.#vacancies = size;
    this.#create = create;
  }

  #start(): RequestThread {
    const thread = this.#create();
    this.#threads.add(thread);
    thread.ready.catch(() => {});
    thread.ended.then(() => this.#threads.delete(thread));
    return thread;
  }

  /** Rejects if the component cannot run at all. */
  async warmUp(): Promise<void> {
    await this.#start().ready;
  }

  async answer(request: HttpRequest): Promise<HttpReply> {
    if (this.#vacancies > 0) this.#vacancies--;
    else await new Promise<void>((resolve) => this.#queue.push(resolve));
    try {
      return await ([...this.#threads].find((thread) => thread.isIdle) ?? this.#start()).answer(request);
    } finally {
      const next = this.#queue.shift();
      if (next) next();
      else this.#vacancies++;
    }
  }

  close(): void {
    for (const thread of this.#threads) thread.worker.terminate();
  }
}
