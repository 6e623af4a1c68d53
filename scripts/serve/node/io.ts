// wasi:io and the monotonic clock, for a component that blocks its thread while the main thread does the I/O.

const NEVER = Number.POSITIVE_INFINITY;

const now = (): bigint => process.hrtime.bigint();

/** Blocks until something arrives from the main thread, for at most `milliseconds`, and takes in all that has. */
let receive: (milliseconds: number) => void;

export function receiveWith(receiver: typeof receive): void {
  receive = receiver;
}

export class Pollable {
  /** Milliseconds until it is ready by itself: 0 if it is now, NEVER if it waits for the main thread. */
  readonly timeLeft: () => number;

  constructor(timeLeft: () => number) {
    this.timeLeft = timeLeft;
  }

  static when(isReady: () => boolean): Pollable {
    return new Pollable(() => (isReady() ? 0 : NEVER));
  }

  ready(): boolean {
    receive(0);
    return this.timeLeft() === 0;
  }

  block(): void {
    poll([this]);
  }
}

export function poll(pollables: Pollable[]): Uint32Array {
  for (let wait = 0; ; ) {
    receive(wait);
    const times = pollables.map((pollable) => pollable.timeLeft());
    wait = Math.min(...times);
    if (wait === 0) return Uint32Array.from(times.flatMap((time, at) => (time === 0 ? at : [])));
  }
}

const subscribeInstant = (instant: bigint): Pollable => new Pollable(() => Math.max(0, Number(instant - now()) / 1e6));

export const monotonicClock = {
  now,
  resolution: (): bigint => 1n,
  subscribeInstant,
  subscribeDuration: (duration: bigint): Pollable => subscribeInstant(now() + duration),
};

export class IoError extends Error {
  toDebugString(): string {
    return this.message;
  }
}

/** Bytes that have arrived, and how the stream ended if it has. */
export interface Arrivals {
  chunks: Uint8Array[];
  end?: "complete" | "broken";
}

export class InputStream {
  readonly #arrivals: Arrivals;

  constructor(arrivals: Arrivals) {
    this.#arrivals = arrivals;
  }

  read(length: bigint): Uint8Array {
    const { chunks, end } = this.#arrivals;
    const first = chunks.shift();
    if (first) {
      if (first.length > length) chunks.unshift(first.subarray(Number(length)));
      return first.subarray(0, Number(length));
    }
    if (end === "broken") throw { tag: "last-operation-failed", val: new IoError("The connection broke") };
    if (end) throw { tag: "closed" };
    receive(0);
    return new Uint8Array();
  }

  blockingRead(length: bigint): Uint8Array {
    this.subscribe().block();
    return this.read(length);
  }

  subscribe(): Pollable {
    return Pollable.when(() => this.#arrivals.chunks.length > 0 || this.#arrivals.end !== undefined);
  }
}

/** Always has room, since what is written is only queued. */
export class OutputStream {
  readonly #take: (bytes: Uint8Array) => void;

  constructor(take: (bytes: Uint8Array) => void) {
    this.#take = take;
  }

  checkWrite(): bigint {
    return 1n << 20n;
  }

  write(bytes: Uint8Array): void {
    // A copy, in case these are the component's own memory.
    this.#take(bytes.slice());
  }

  blockingWriteAndFlush(bytes: Uint8Array): void {
    this.write(bytes);
  }

  splice(source: InputStream, length: bigint): bigint {
    const bytes = source.read(length);
    this.write(bytes);
    return BigInt(bytes.length);
  }

  blockingSplice(source: InputStream, length: bigint): bigint {
    source.subscribe().block();
    return this.splice(source, length);
  }

  flush(): void {}

  blockingFlush(): void {}

  subscribe(): Pollable {
    return Pollable.when(() => true);
  }
}
