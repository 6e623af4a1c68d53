import { MessageChannel, Worker } from "node:worker_threads";
import type { Pooled } from "../pool.ts";
import type { Job, Report, WorkerSetup } from "./messages.ts";

/** The sidecar's end of one script worker. Each thing sent to it leads to exactly one report. */
export class ScriptThread implements Pooled {
  broken = false;
  readonly started: Promise<Report>;
  readonly #worker: Worker;
  readonly #answers = new MessageChannel();
  readonly #wake = new Int32Array(new SharedArrayBuffer(4));
  #pending: { resolve(report: Report): void; reject(error: unknown): void } | undefined;
  #endedBy: unknown;

  constructor(memoryLimit: number) {
    const workerData: WorkerSetup = { answers: this.#answers.port2, wake: this.#wake, memoryLimit };
    this.#worker = new Worker(new URL("./worker.js", import.meta.url), {
      workerData,
      transferList: [workerData.answers],
      env: {},
      execArgv: [],
      // Deep enough that QuickJS's own stack check, which scripts can handle, comes before V8's.
      resourceLimits: { stackSizeMb: 16 },
    });
    this.#worker.on("message", (report: Report) => this.#pending?.resolve(report));
    this.#worker.on("error", (error) => this.stop(error));
    this.#worker.on("exit", () => this.stop(new Error("The script's thread ended")));
    this.started = this.#next();
  }

  start(job: Job): Promise<Report> {
    this.#worker.postMessage(job);
    return this.#next();
  }

  /** Answers the script's SQL call with JSON text, or with nothing to cancel the script. */
  answer(json: string | undefined): Promise<Report> {
    if (json !== undefined) this.#answers.port1.postMessage(json);
    Atomics.store(this.#wake, 0, 1);
    Atomics.notify(this.#wake, 0);
    return this.#next();
  }

  /** Waits for the database on the script's behalf, but not past `stop`. */
  unlessStopped<T>(work: Promise<T>): Promise<T> {
    return Promise.race([work, this.#next() as Promise<never>]);
  }

  /** Ends the thread, whatever it is doing. From then on every report is a rejection with `reason`. */
  stop(reason: unknown): void {
    this.broken = true;
    this.#endedBy ??= reason;
    this.#pending?.reject(this.#endedBy);
    this.#worker.terminate();
  }

  async close(): Promise<void> {
    this.#answers.port1.close();
    await this.#worker.terminate();
  }

  #next(): Promise<Report> {
    if (this.#endedBy) return Promise.reject(this.#endedBy);
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
    });
  }
}
