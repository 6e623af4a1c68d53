import { setTimeout as sleep } from "node:timers/promises";
import type { HttpReply, HttpRequest } from "../http-server.ts";
import type { RequestThread } from "../request-thread.ts";

/** Gives each request a thread of its own, starting threads as they are needed. Further requests wait in turn. */
export class ThreadPool {
  readonly #create: () => RequestThread;
  readonly #threads = new Set<RequestThread>();
  readonly #queue: (() => void)[] = [];
  readonly #timeout: number;
  #vacancies: number;

  /** A request that holds its thread for `timeout` milliseconds is stopped with it. 0 is no limit. */
  constructor(size: number, timeout: number, create: () => RequestThread) {
    this.#timeout = timeout;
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
    const thread = [...this.#threads].find(({ isIdle, hasEnded }) => isIdle && !hasEnded) ?? this.#start();
    let timer: NodeJS.Timeout | undefined;
    let isDone = false;
    const startTimer = (): void => {
      if (isDone || this.#timeout === 0) return;
      timer = setTimeout(() => thread.stop(new Error("The request timed out (see --timeout)")), this.#timeout).unref();
    };
    thread.ready.then(startTimer, () => {});
    return thread.answer(request, () => {
      isDone = true;
      clearTimeout(timer);
      const next = this.#queue.shift();
      if (next) next();
      else this.#vacancies++;
    });
  }

  /** Ends every thread, once the later work is done or `drainTime` milliseconds have passed. */
  async close(drainTime: number): Promise<void> {
    const isBusy = (): boolean => [...this.#threads].some(({ isIdle }) => !isIdle);
    for (const giveUpAt = Date.now() + drainTime; isBusy() && Date.now() < giveUpAt; ) await sleep(20);
    for (const thread of this.#threads) thread.worker.terminate();
  }
}
