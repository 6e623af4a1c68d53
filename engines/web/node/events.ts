// The package predates `on`, and signals for `once`.
import EventEmitter from "events/";
import { abortError } from "./abort-error.ts";

type Source = EventEmitter | EventTarget;
type Listener = (...values: unknown[]) => void;

interface Options {
  signal?: AbortSignal | undefined;
}

/** Gives a function that stops listening. */
function listen(source: Source, name: string, listener: Listener): () => void {
  if ("on" in source) source.on(name, listener);
  else source.addEventListener(name, listener);
  return () => ("on" in source ? source.removeListener(name, listener) : source.removeEventListener(name, listener));
}

/** Listens for an event, and for the error or abort that ends the wait for it. */
function watch(source: Source, name: string, { signal }: Options, onEvent: Listener, onFailure: Listener): () => void {
  if (signal?.aborted) throw abortError(signal);
  const stops = [listen(source, name, onEvent)];
  if (name !== "error" && "on" in source) stops.push(listen(source, "error", onFailure));
  if (signal) stops.push(listen(signal, "abort", () => onFailure(abortError(signal))));
  return () => {
    for (const stop of stops) stop();
  };
}

export function once(source: Source, name: string, options: Options = {}): Promise<unknown[]> {
  return new Promise((resolve, reject) => {
    const settling =
      (settle: (values: unknown[]) => void): Listener =>
      (...values) => {
        stop();
        settle(values);
      };
    const stop = watch(
      source,
      name,
      options,
      settling(resolve),
      settling(([error]) => reject(error)),
    );
  });
}

export function on(source: Source, name: string, options: Options = {}): AsyncIterableIterator<unknown[]> {
  const events: unknown[][] = [];
  const failures: unknown[] = [];
  const waiting: (() => void)[] = [];
  let hasEnded = false;

  function end(): void {
    hasEnded = true;
    stop();
    for (const wake of waiting.splice(0)) wake();
  }
  function onEvent(...values: unknown[]): void {
    events.push(values);
    waiting.shift()?.();
  }
  function onFailure(error: unknown): void {
    failures.push(error);
    end();
  }
  const stop = watch(source, name, options, onEvent, onFailure);

  return {
    async next() {
      while (events.length === 0 && !hasEnded) await new Promise<void>((wake) => waiting.push(wake));
      if (events.length > 0) return { value: events.shift() as unknown[], done: false };
      if (failures.length > 0) throw failures.pop();
      return { value: undefined, done: true };
    },
    async return() {
      end();
      return { value: undefined, done: true };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

Object.assign(EventEmitter, { once });

export const captureRejectionSymbol = Symbol.for("nodejs.rejection");
export { EventEmitter };
export default EventEmitter;
