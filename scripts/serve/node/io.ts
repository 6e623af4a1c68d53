// wasi:io and the monotonic clock, for a component that blocks its thread while the main thread does the I/O.

const NEVER = Number.POSITIVE_INFINITY;

const now = (): bigint => process.hrtime.bigint();

/** Blocks until something arrives from the main thread, for at most `milliseconds`, and takes in all that has. */
let receive: (milliseconds: number) => void;

export function receiveWith(receiver: typeof receive): void {
  receive = receiver;
}

let onWait: (() => void) | undefined;

/** Has `listener` called each time before the component waits for something. */
export function beforeWaiting(listener: typeof onWait): void {
  onWait = listener;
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
  onWait?.();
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
  /** Hears how many bytes were read, so that more can be sent for. */
  onRead?(count: number): void;
  /** Called when the component drops the body. */
  cancel?(): void;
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
      const taken = first.subarray(0, Number(length));
      this.#arrivals.onRead?.(taken.length);
      return taken;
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

/** How many bytes may be written now, or -1 if the reader has gone. */
export type Room = () => number;

export const ALWAYS_ROOM: Room = () => 1 << 20;

export class OutputStream {
  readonly #take: (bytes: Uint8Array) => void;
  readonly #room: Room;

  constructor(take: (bytes: Uint8Array) => void, room = ALWAYS_ROOM) {
    this.#take = take;
    this.#room = room;
  }

  checkWrite(): bigint {
    if (this.#room !== ALWAYS_ROOM) receive(0);
    const room = this.#room();
    if (room < 0) throw { tag: "closed" };
    return BigInt(room);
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
    return Pollable.when(() => this.#room() !== 0);
  }
}
