import type { ChunkReader } from "../../protocol/stream.ts";
import { joinBytes } from "../core/join-bytes.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import { cancelAfterResponse } from "./after-response.ts";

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
const BATCH_SIZE = 65_536;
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
  /** What is made and not yet read: `parts`, then `text`. */
  #parts: Uint8Array[] = [];
  #text = "";
  #size = 0;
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
      if (this.#size > 0 || this.#isExhausted || this.#failure) this.#deliver();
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
        this.#add(this.#toChunk(step.value as Item));
        const now = Date.now();
        this.#quickInARow = now - last > 1 ? 0 : this.#quickInARow + 1;
        last = now;
        if (this.#quickInARow <= BURST_LENGTH || this.#size >= BATCH_SIZE || now - began > BATCH_MILLIS) break;
        // Fires as soon as the producer has to wait for anything.
        if (this.#waiting) this.#timer ??= setTimeout(() => this.#deliver(), 0);
      }
    } catch (error) {
      // A source that has thrown is over, and would only throw again if it were cancelled.
      this.#isExhausted ||= isAsking;
      this.#failure = { error };
    }
    this.#isPulling = false;
    this.#deliver();
  }

  #add(chunk: string | Uint8Array): void {
    this.#size += chunk.length;
    if (typeof chunk === "string") this.#text += chunk;
    else if (chunk.length > 0) {
      this.#encodeText(this.#text.length);
      // A copy, since the producer may fill the same buffer again.
      this.#parts.push(new Uint8Array(chunk));
    }
  }

  #encodeText(length: number): void {
    if (length === 0) return;
    this.#parts.push(encodeUtf8(this.#text.slice(0, length)));
    this.#text = this.#text.slice(length);
  }

  #deliver(): void {
    const waiting = this.#waiting;
    if (!waiting) return;
    this.#waiting = undefined;
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    const text = this.#text;
    // Text that is cut in the middle of an emoji waits for the other half.
    const isSplit = !this.#isExhausted && (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
    this.#encodeText(isSplit ? text.length - 1 : text.length);
    const parts = this.#parts;
    const failure = this.#failure;
    this.#parts = [];
    this.#size = 0;
    if (parts.length > 0 || !(failure || this.#isExhausted)) waiting.resolve(joinBytes(parts));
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
