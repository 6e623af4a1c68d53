import { ALWAYS_ROOM, type Arrivals, InputStream, OutputStream, Pollable } from "./io.ts";

export class FutureTrailers {
  subscribe(): Pollable {
    return Pollable.when(() => true);
  }

  get(): object {
    return { tag: "ok", val: { tag: "ok", val: undefined } };
  }
}

export class IncomingBody {
  readonly #arrivals: Arrivals;

  constructor(arrivals: Arrivals) {
    this.#arrivals = arrivals;
  }

  static finish(): FutureTrailers {
    return new FutureTrailers();
  }

  stream(): InputStream {
    return new InputStream(this.#arrivals);
  }

  [Symbol.dispose](): void {
    this.#arrivals.cancel?.();
  }
}

/** Holds what is written until there is somewhere to send it. */
export class OutgoingBody {
  readonly chunks: Uint8Array[] = [];
  finished = false;
  /** Dropped without being finished, which is how a component cuts a body off. */
  abandoned = false;
  room = ALWAYS_ROOM;
  onChange = (): void => {};

  static finish(body: OutgoingBody): void {
    body.finished = true;
    body.onChange();
  }

  write(): OutputStream {
    const take = (bytes: Uint8Array): void => {
      this.chunks.push(bytes);
      this.onChange();
    };
    return new OutputStream(take, () => this.room());
  }

  [Symbol.dispose](): void {
    this.abandoned = !this.finished;
    this.onChange();
  }
}
