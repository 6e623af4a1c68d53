import { elapsedMillis, timers } from "../wasi/loop.ts";
import { currentScope } from "../wasi/system.ts";
import { define } from "./define.ts";
import { report } from "./report.ts";

type Callback = (...values: unknown[]) => void;

const MAX_DELAY = 2 ** 31 - 1;

let lastId = 0;

/** As on Node, an object that also converts to its id. */
class Timeout {
  readonly #id = ++lastId;
  readonly #delay: number;
  readonly #run: () => void;
  #hasRef = true;

  constructor(callback: Callback, delay: number, values: unknown[], repeats: boolean) {
    if (typeof callback !== "function") throw new TypeError("A timer's callback must be a function");
    this.#delay = delay;
    this.#run = () => {
      if (repeats) this.refresh();
      else clear(this);
      try {
        callback.apply(this, values);
      } catch (error) {
        report("A timer's callback threw", error);
      }
    };
    this.refresh();
  }

  refresh(): this {
    // A timer belongs to a request, so one set while the module loads never fires.
    if (currentScope()) timers.set(this.#id, { due: elapsedMillis() + this.#delay, run: this.#run });
    return this;
  }

  // No timer keeps a request open, so these only keep the flag.
  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    return this.#id;
  }
}

function toDelay(value: unknown): number {
  const delay = Number(value);
  return delay >= 1 && delay <= MAX_DELAY ? delay : 1;
}

function clear(timer: unknown): void {
  timers.delete(Number(timer));
}

/** Replaces StarlingMonkey's timers too, which would outlive their request and could not wait beside a `fetch`. */
export function installTimers(): void {
  define(globalThis, {
    setTimeout: (run: Callback, delay: unknown, ...values: unknown[]) =>
      new Timeout(run, toDelay(delay), values, false),
    setInterval: (run: Callback, delay: unknown, ...values: unknown[]) =>
      new Timeout(run, toDelay(delay), values, true),
    setImmediate: (run: Callback, ...values: unknown[]) => new Timeout(run, 0, values, false),
    clearTimeout: clear,
    clearInterval: clear,
    clearImmediate: clear,
  });
}
