import { Event } from "./event.ts";
import { EventTarget, fire } from "./event-target.ts";

const INTERNAL = Symbol();

let abort: (signal: AbortSignal, reason: unknown) => void;

export class AbortSignal extends EventTarget {
  #isAborted = false;
  #reason: unknown;
  /** For a signal from `any`, the original signals that it follows. */
  #sources: Set<AbortSignal> | undefined;
  readonly #dependents = new Set<AbortSignal>();

  static {
    abort = (signal, reason = new DOMException("This operation was aborted", "AbortError")) => {
      const pending = [signal, ...signal.#dependents].filter((one) => !one.#isAborted);
      for (const one of pending) {
        one.#isAborted = true;
        one.#reason = reason;
        for (const source of one.#sources ?? []) source.#dependents.delete(one);
      }
      for (const one of pending) fire(one, new Event("abort"));
    };
  }

  constructor(key?: symbol) {
    super();
    if (key !== INTERNAL) throw new TypeError("Illegal constructor");
  }

  get aborted(): boolean {
    return this.#isAborted;
  }

  get reason(): unknown {
    return this.#reason;
  }

  throwIfAborted(): void {
    if (this.#isAborted) throw this.#reason;
  }

  static abort(reason?: unknown): AbortSignal {
    const signal = new AbortSignal(INTERNAL);
    abort(signal, reason);
    return signal;
  }

  static timeout(milliseconds: number): AbortSignal {
    if (!(milliseconds >= 0)) throw new RangeError("The delay must be a number of milliseconds, from 0 up");
    const signal = new AbortSignal(INTERNAL);
    const expire = (): void =>
      abort(signal, new DOMException("The operation was aborted due to timeout", "TimeoutError"));
    setTimeout(expire, milliseconds);
    return signal;
  }

  static any(signals: Iterable<AbortSignal>): AbortSignal {
    const given = [...signals];
    const aborted = given.find((one) => one.#isAborted);
    if (aborted) return AbortSignal.abort(aborted.#reason);
    const signal = new AbortSignal(INTERNAL);
    signal.#sources = new Set(given.flatMap((one) => [...(one.#sources ?? [one])]));
    for (const source of signal.#sources) source.#dependents.add(signal);
    return signal;
  }
}

export class AbortController {
  readonly #signal = new AbortSignal(INTERNAL);

  get signal(): AbortSignal {
    return this.#signal;
  }

  abort(reason?: unknown): void {
    abort(this.#signal, reason);
  }
}
