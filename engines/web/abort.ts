import { log } from "../../sdk/core/log.ts";

type Listener = ((event: object) => void) | { handleEvent(event: object): void };

class Signal {
  aborted = false;
  reason: unknown;
  onabort: Listener | null = null;
  #listeners = new Set<Listener>();

  addEventListener(type: string, listener: Listener): void {
    if (type === "abort") this.#listeners.add(listener);
  }

  removeEventListener(type: string, listener: Listener): void {
    if (type === "abort") this.#listeners.delete(listener);
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  "~abort"(reason: unknown = new DOMException("This operation was aborted", "AbortError")): this {
    if (this.aborted) return this;
    this.aborted = true;
    this.reason = reason;
    const event = { type: "abort", target: this, currentTarget: this };
    for (const listener of [this.onabort, ...this.#listeners]) {
      try {
        if (typeof listener === "function") listener.call(this, event);
        else listener?.handleEvent(event);
      } catch (error) {
        log.error("An abort listener threw", { error });
      }
    }
    this.#listeners.clear();
    return this;
  }

  static abort(reason?: unknown): Signal {
    return new Signal()["~abort"](reason);
  }

  static timeout(milliseconds: number): Signal {
    const signal = new Signal();
    setTimeout(() => signal["~abort"](new DOMException("The operation timed out", "TimeoutError")), milliseconds);
    return signal;
  }

  static any(signals: Iterable<Signal>): Signal {
    const signal = new Signal();
    for (const source of signals) {
      if (source.aborted) return signal["~abort"](source.reason);
      source.addEventListener("abort", () => signal["~abort"](source.reason));
    }
    return signal;
  }
}

class Controller {
  readonly signal = new Signal();

  abort(reason?: unknown): void {
    this.signal["~abort"](reason);
  }
}

export function installAbort(): void {
  Object.assign(globalThis, { AbortController: Controller, AbortSignal: Signal });
}
