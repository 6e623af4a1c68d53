import { type Arrivals, InputStream, OutputStream, Pollable } from "./io.ts";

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
}

/** Holds what is written until there is somewhere to send it. */
export class OutgoingBody {
  readonly chunks: Uint8Array[] = [];
  finished = false;
  onChange = (): void => {};

  static finish(body: OutgoingBody): void {
    body.finished = true;
    body.onChange();
  }

  write(): OutputStream {
    return new OutputStream((bytes) => {
      this.chunks.push(bytes);
      this.onChange();
    });
  }
}
