import { type ReadableStream, type Transformer, TransformStream, type WritableStream } from "web-streams-polyfill";

/** The shape that the platform's own transforms share, none of which is a `TransformStream` itself. */
export class GenericTransform {
  readonly #stream: TransformStream;

  constructor(transformer: Transformer) {
    this.#stream = new TransformStream(transformer);
  }

  get readable(): ReadableStream {
    return this.#stream.readable;
  }

  get writable(): WritableStream {
    return this.#stream.writable;
  }
}
