// A plain Preview 2 export cannot run QuickJS's own job queue. The build lowers `async` onto this promise instead.

type Callback = ((value: never) => unknown) | null | undefined;
type Resolve = (value?: unknown) => void;

const PENDING = 0;
const FULFILLED = 1;
const REJECTED = 2;

let jobs: (() => void)[] = [];
let onJobError: (error: unknown) => void;

export function enqueue(job: () => void): void {
  jobs.push(job);
}

export function drainJobs(): void {
  while (jobs.length > 0) {
    const batch = jobs;
    jobs = [];
    for (let index = 0; index < batch.length; index++) {
      try {
        (batch[index] as () => void)();
      } catch (error) {
        onJobError(error);
      }
    }
  }
}

/** The rejected promises that nothing has been attached to, with their reasons. */
let unhandled: Map<QueuedPromise, unknown> | undefined;

/** The reasons of the promises that were rejected with nobody waiting, each given once. */
export function takeUnhandledRejections(): Iterable<unknown> | undefined {
  const reasons = unhandled?.values();
  unhandled = undefined;
  return reasons;
}

/** Starts a promise for each item, and settles through `onItem` or when every item has. */
function combine(
  items: Iterable<unknown>,
  onItem: (isFulfilled: boolean, value: unknown, resolve: Resolve, reject: Resolve) => unknown,
  onAll: (results: unknown[], resolve: Resolve, reject: Resolve) => void,
): QueuedPromise {
  return new QueuedPromise((resolve, reject) => {
    const results = [...items];
    let left = results.length;
    if (left === 0) onAll(results, resolve, reject);
    results.forEach((item, index) => {
      const record = (isFulfilled: boolean) => (value: unknown) => {
        results[index] = onItem(isFulfilled, value, resolve, reject);
        if (--left === 0) onAll(results, resolve, reject);
      };
      QueuedPromise.resolve(item).then(record(true), record(false));
    });
  });
}

class QueuedPromise {
  #state = PENDING;
  #value: unknown;
  #reactions: (() => void)[] | undefined;

  /** Inside this class, a promise made without an executor is settled directly. */
  constructor(executor?: (resolve: Resolve, reject: Resolve) => void) {
    if (executor) this.#run(executor);
  }

  #run(executor: (resolve: Resolve, reject: Resolve) => void): void {
    let isDecided = false;
    const reject: Resolve = (reason) => {
      if (!isDecided) this.#settle(REJECTED, reason);
      isDecided = true;
    };
    try {
      executor((value) => {
        if (isDecided) return;
        isDecided = true;
        this.#resolve(value);
      }, reject);
    } catch (error) {
      reject(error);
    }
  }

  #resolve(value: unknown): void {
    try {
      if (value === this) throw new TypeError("A promise cannot resolve to itself");
      const then = Object(value) === value ? (value as { then?: unknown }).then : undefined;
      if (typeof then === "function") enqueue(() => this.#run((resolve, reject) => then.call(value, resolve, reject)));
      else this.#settle(FULFILLED, value);
    } catch (error) {
      this.#settle(REJECTED, error);
    }
  }

  #settle(state: number, value: unknown): void {
    this.#state = state;
    this.#value = value;
    if (state === REJECTED && !this.#reactions) {
      unhandled ??= new Map();
      unhandled.set(this, value);
    }
    this.#reactions?.forEach(enqueue);
    this.#reactions = undefined;
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  then(onFulfilled?: Callback, onRejected?: Callback): QueuedPromise {
    unhandled?.delete(this);
    const next = new QueuedPromise();
    const react = (): void => {
      const callback = this.#state === FULFILLED ? onFulfilled : onRejected;
      try {
        if (typeof callback === "function") next.#resolve(callback(this.#value as never));
        else next.#settle(this.#state, this.#value);
      } catch (error) {
        next.#settle(REJECTED, error);
      }
    };
    if (this.#state !== PENDING) enqueue(react);
    else if (this.#reactions) this.#reactions.push(react);
    else this.#reactions = [react];
    return next;
  }

  catch(onRejected?: Callback): QueuedPromise {
    return this.then(undefined, onRejected);
  }

  finally(onSettled?: () => unknown): QueuedPromise {
    const after = (): QueuedPromise => QueuedPromise.resolve(onSettled?.()).then(() => this);
    return this.then(after, after);
  }

  get [Symbol.toStringTag](): string {
    return "Promise";
  }

  static resolve(value?: unknown): QueuedPromise {
    if (value instanceof QueuedPromise) return value;
    const promise = new QueuedPromise();
    promise.#resolve(value);
    return promise;
  }

  static reject(reason?: unknown): QueuedPromise {
    return new QueuedPromise((_resolve, reject) => reject(reason));
  }

  static try(work: (...values: unknown[]) => unknown, ...values: unknown[]): QueuedPromise {
    return new QueuedPromise((resolve) => resolve(work(...values)));
  }

  static withResolvers(): { promise: QueuedPromise; resolve?: Resolve; reject?: Resolve } {
    const functions = {};
    const promise = new QueuedPromise((resolve, reject) => Object.assign(functions, { resolve, reject }));
    return { promise, ...functions };
  }

  static all(items: Iterable<unknown>): QueuedPromise {
    return combine(
      items,
      (isFulfilled, value, _resolve, reject) => (isFulfilled ? value : reject(value)),
      (values, resolve) => resolve(values),
    );
  }

  static allSettled(items: Iterable<unknown>): QueuedPromise {
    return combine(
      items,
      (isFulfilled, value) => (isFulfilled ? { status: "fulfilled", value } : { status: "rejected", reason: value }),
      (results, resolve) => resolve(results),
    );
  }

  static any(items: Iterable<unknown>): QueuedPromise {
    return combine(
      items,
      (isFulfilled, value, resolve) => (isFulfilled ? resolve(value) : value),
      (reasons, _resolve, reject) => reject(new AggregateError(reasons, "All promises were rejected")),
    );
  }

  static race(items: Iterable<unknown>): QueuedPromise {
    return combine(
      items,
      (isFulfilled, value, resolve, reject) => (isFulfilled ? resolve : reject)(value),
      () => {},
    );
  }
}

export function installPromise(onError: (error: unknown) => void): void {
  onJobError = onError;
  Object.assign(globalThis, { Promise: QueuedPromise, queueMicrotask: enqueue });
}
