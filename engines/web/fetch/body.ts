import { ReadableStream } from "web-streams-polyfill";
import { Blob, blobBytes } from "../blob.ts";
import { isDisturbed } from "../streams/index.ts";
import { encodeUtf8 } from "../text/utf8.ts";
import { concatBytes, isBufferSource, viewBytes } from "../webidl.ts";
import { FormData } from "./form-data.ts";
import { writeMultipart } from "./multipart.ts";

/** The content of a request or response. Bytes become a stream only when one is asked for, since streams are slow. */
export class Body {
  /** The whole content, where it was given as such. It is never changed. */
  readonly source: Uint8Array | undefined;
  #stream: ReadableStream<Uint8Array> | undefined;
  #isTaken = false;

  constructor(content: Uint8Array | ReadableStream<Uint8Array>) {
    if (content instanceof ReadableStream) this.#stream = content;
    else this.source = content;
  }

  get stream(): ReadableStream<Uint8Array> {
    if (this.#stream) return this.#stream;
    const source = this.source as Uint8Array;
    this.#stream = new ReadableStream({
      type: "bytes",
      start(controller) {
        if (source.length > 0) controller.enqueue(source.slice());
        controller.close();
      },
    });
    if (this.#isTaken) this.#stream.getReader().cancel();
    return this.#stream;
  }

  get isUsed(): boolean {
    return this.#isTaken || (this.#stream !== undefined && isDisturbed(this.#stream));
  }

  requireUsable(): void {
    if (this.isUsed || this.#stream?.locked) throw new TypeError("Body is unusable: Body has already been read");
  }

  clone(): Body {
    this.requireUsable();
    if (this.source) return new Body(this.source);
    const [kept, given] = this.stream.tee();
    this.#stream = kept;
    return new Body(given);
  }

  /** Uses this body up, and gives one with its content. */
  move(): Body {
    this.requireUsable();
    this.#isTaken = true;
    if (this.source) {
      this.#stream?.getReader().cancel();
      return new Body(this.source);
    }
    return new Body(ReadableStream.from(this.stream));
  }

  /** The caller must not change the bytes. */
  async read(): Promise<Uint8Array> {
    if (this.source) return this.move().source as Uint8Array;
    this.requireUsable();
    const reader = this.stream.getReader();
    const chunks: Uint8Array[] = [];
    for (let step = await reader.read(); !step.done; step = await reader.read()) {
      if (!(step.value instanceof Uint8Array)) throw new TypeError("Received non-Uint8Array chunk");
      chunks.push(step.value);
    }
    return concatBytes(chunks);
  }
}

/** Node takes any async iterable, with text or bytes in it. */
async function* toByteChunks(chunks: AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield typeof chunk === "string" ? encodeUtf8(chunk) : viewBytes(chunk, "A chunk");
}

/** A body from what a constructor was given, and the content type that it implies. */
export function extractBody(init: unknown): [body: Body, type?: string] {
  if (typeof init === "object" && init) {
    if (init instanceof ReadableStream) {
      const body = new Body(init);
      body.requireUsable();
      return [body];
    }
    if (isBufferSource(init)) return [new Body(viewBytes(init, "A body").slice())];
    if (init instanceof Blob) return [new Body(blobBytes(init)), init.type];
    if (init instanceof URLSearchParams) {
      return [new Body(encodeUtf8(`${init}`)), "application/x-www-form-urlencoded;charset=UTF-8"];
    }
    if (init instanceof FormData) {
      const { bytes, type } = writeMultipart(init);
      return [new Body(bytes), type];
    }
    if (Symbol.asyncIterator in init)
      return [new Body(ReadableStream.from(toByteChunks(init as AsyncIterable<unknown>)))];
  }
  return [new Body(encodeUtf8(`${init}`)), "text/plain;charset=UTF-8"];
}
