import type { ChunkReader } from "../../protocol/stream.ts";
import { cancelAfterResponse } from "./after-response.ts";
import { Batch } from "./batch.ts";

interface WebStream<Item> {
  getReader(): { read(): Promise<{ done: boolean; value?: Item | undefined }>; cancel(): Promise<void> };
}

type Items<Item> = AsyncIterable<Item> | Iterable<Item> | WebStream<Item>;

/** An async or plain iterable, a `ReadableStream`, or a function that gives one when the body is first read. */
export type StreamSource<Item> = Items<Item> | (() => Items<Item>);

interface Steps<Item> {
  next(): PromiseLike<{ done?: boolean; value?: Item }> | { done?: boolean; value?: Item };
  return?(): unknown;
}

/**
 * Each chunk leaves by itself, which costs a trip to the host. After this many in a row that each took at most a
 * millisecond, the producer is taken for a bulk one, and its chunks are joined for as long as they keep coming.
 */
const BURST_LENGTH = 16;
const BATCH_SIZE = 524_288;
const BATCH_MILLIS = 5;

function isItems(value: unknown): value is Items<unknown> {
  return (
    typeof value === "object" &&
    value !== null &&
    !ArrayBuffer.isView(value) &&
    ("getReader" in value || Symbol.asyncIterator in value || Symbol.iterator in value)
  );
}

function checkItems<Item>(items: Items<Item>): Items<Item> {
  if (isItems(items)) return items;
  throw new TypeError("A stream's source must be an iterable of chunks, a ReadableStream or a function that gives one");
}

function stepsOf<Item>(items: Items<Item>): Steps<Item> {
  if (!("getReader" in items)) {
    return Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
  }
  const reader = items.getReader();
  return { next: () => reader.read(), return: () => reader.cancel() };
}

/** Whether an error only says that the producer was interrupted, whatever has wrapped it since. */
function isInterruption(error: unknown, causesLeft = 5): boolean {
  if (!(error instanceof Error) || causesLeft === 0) return false;
  const isAbort = error.name === "AbortError" || (error as { kind?: unknown }).kind === "aborted";
  return isAbort || isInterruption(error.cause, causesLeft - 1);
}

/** Runs a source, never further ahead than the read that is waiting. */
class Producer<Item> implements ChunkReader {
  readonly #start: () => Steps<Item>;
  readonly #toChunk: (item: Item) => string | Uint8Array;
  #steps: Steps<Item> | undefined;
  #isPulling = false;
  #waiting: { resolve(chunk: Uint8Array | undefined): void; reject(error: unknown): void } | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #batch = new Batch();
  #quickInARow = 0;
  #isExhausted = false;
  #failure: { error: unknown } | undefined;
  #isCancelled = false;

  constructor(start: () => Steps<Item>, toChunk: (item: Item) => string | Uint8Array) {
    this.#start = start;
    this.#toChunk = toChunk;
  }

  read(): Promise<Uint8Array | undefined> {
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      if (this.#batch.size > 0 || this.#isExhausted || this.#failure) this.#deliver();
      else if (!this.#isPulling) this.#pull();
    });
  }

  async cancel(): Promise<void> {
    if (this.#isCancelled) return;
    this.#isCancelled = true;
    this.#waiting = undefined;
    clearTimeout(this.#timer);
    try {
      if (!this.#isExhausted) await this.#steps?.return?.();
    } catch (error) {
      this.#failure = { error };
    }
    // A generator that was interrupted may also have thrown something else on its way out.
    if (this.#failure && !isInterruption(this.#failure.error)) throw this.#failure.error;
  }

  async #pull(): Promise<void> {
    this.#isPulling = true;
    let isAsking = false;
    try {
      this.#steps ??= this.#start();
      for (let began = Date.now(), last = began; this.#waiting; ) {
        isAsking = true;
        const step = await this.#steps.next();
        isAsking = false;
        if (step.done) {
          this.#isExhausted = true;
          break;
        }
        this.#batch.add(this.#toChunk(step.value as Item));
        const now = Date.now();
        this.#quickInARow = now - last > 1 ? 0 : this.#quickInARow + 1;
        last = now;
        const isDue = this.#batch.size >= BATCH_SIZE || now - began > BATCH_MILLIS;
        if (this.#quickInARow <= BURST_LENGTH || isDue || !this.#waiting) break;
        this.#batch.keep();
        // Fires as soon as the producer has to wait for anything.
        this.#timer ??= setTimeout(() => this.#deliver(), 0);
      }
    } catch (error) {
      // A source that has thrown is over, and would only throw again if it were cancelled.
      this.#isExhausted ||= isAsking;
      this.#failure = { error };
    }
    this.#isPulling = false;
    this.#deliver();
  }

  #deliver(): void {
    const waiting = this.#waiting;
    if (!waiting) return;
    this.#waiting = undefined;
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    const bytes = this.#batch.take(this.#isExhausted);
    const failure = this.#failure;
    if (bytes.length > 0 || !(failure || this.#isExhausted)) waiting.resolve(bytes);
    else if (!failure) waiting.resolve(undefined);
    else {
      // The reader reports it, so `cancel` does not.
      this.#failure = undefined;
      waiting.reject(failure.error);
    }
  }
}

/** Opens a source as a body. `toChunk` checks each item and gives what is sent for it. */
export type OpenSource<Item> = (toChunk: (item: Item) => string | Uint8Array) => ChunkReader;

/** Takes charge of a source: it is either read or cancelled. Only a function or an array can be read twice. */
export function adoptSource<Item>(source: StreamSource<Item>): OpenSource<Item> {
  let isTaken = false;
  const take = (): Steps<Item> => {
    if (typeof source === "function") return stepsOf(checkItems(source()));
    if (isTaken && !Array.isArray(source)) {
      throw new Error("This stream has been sent before. Make a new one for each request, or pass a function");
    }
    isTaken = true;
    return stepsOf(source);
  };
  if (typeof source !== "function") checkItems(source);
  cancelAfterResponse({
    async cancel() {
      if (typeof source !== "function" && !isTaken) await take().return?.();
    },
  });
  return (toChunk) => new Producer(take, toChunk);
}
