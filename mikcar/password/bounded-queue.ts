import { unavailable } from "../core/errors.ts";

/** Runs a few jobs at a time, keeps a bounded number waiting in order, and refuses the rest. */
export class BoundedQueue {
  readonly #waiting = new Set<() => void>();
  readonly #capacity: number;
  #free: number;

  constructor(concurrency: number, capacity: number) {
    this.#free = concurrency;
    this.#capacity = capacity;
  }

  /** A job whose `signal` aborts while it waits gives up its place. */
  async run<T>(signal: AbortSignal, job: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    if (this.#free > 0) this.#free--;
    else await this.#wait(signal);
    try {
      return await job();
    } finally {
      const [next] = this.#waiting;
      if (next) next();
      else this.#free++;
    }
  }

  #wait(signal: AbortSignal): Promise<void> {
    if (this.#waiting.size >= this.#capacity)
      throw unavailable("Too many passwords are waiting (MIKCAR_PASSWORD_QUEUE)");
    return new Promise((resolve, reject) => {
      const leave = () => {
        this.#waiting.delete(leave);
        signal.removeEventListener("abort", leave);
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      this.#waiting.add(leave);
      signal.addEventListener("abort", leave);
    });
  }
}
