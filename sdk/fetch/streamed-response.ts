import type { ChunkReader } from "../../protocol/stream.ts";
import type { HeaderList } from "../core/headers.ts";
import { joinBytes } from "../core/join-bytes.ts";
import { type OpenCall, overSizeLimit } from "../host/outbound.ts";
import { abortError, MAX_DELAY } from "./deadline.ts";
import { FetchError } from "./error.ts";
import { DEFAULT_MAX_RESPONSE_SIZE } from "./request.ts";
import { FetchHead, FetchResponse } from "./response.ts";

/** The body of an open call, under a limit on silence and an abort signal. `name` is for messages. */
export function readerOf(call: OpenCall, name: string, idleTimeout: number, signal?: AbortSignal): ChunkReader {
  let failure: FetchError | undefined;
  const onAbort = (): void => stop(abortError(name, signal as AbortSignal));

  function stop(reason?: FetchError): void {
    failure ??= reason;
    signal?.removeEventListener("abort", onAbort);
    call.cancel();
  }

  async function read(): Promise<Uint8Array | undefined> {
    const giveUp = (): void => stop(new FetchError("timeout", `${name} sent nothing for ${idleTimeout} ms`));
    // A component's timers stand still while its own client is slow, so what came meanwhile is looked for first.
    const lookOnceMore = (): void => {
      timer = setTimeout(giveUp, 1);
    };
    let timer = setTimeout(lookOnceMore, Math.min(idleTimeout, MAX_DELAY));
    const result = await call.read();
    clearTimeout(timer);
    if (result && !("failure" in result)) return result;
    stop(result && new FetchError(result.failure, `${name} failed: ${result.reason}`));
    if (failure) throw failure;
    return undefined;
  }

  if (signal?.aborted) onAbort();
  else signal?.addEventListener("abort", onAbort);
  return { read, cancel: async () => stop() };
}

/** A response whose body is still arriving. The body can be read once, in one of these ways. */
export class StreamedFetchResponse extends FetchHead {
  readonly #reader: ChunkReader;
  readonly #maxSize: number | undefined;
  #isTaken = false;

  constructor(url: string, status: number, headers: HeaderList, reader: ChunkReader, maxSize: number | undefined) {
    super(url, status, headers);
    this.#reader = reader;
    this.#maxSize = maxSize;
  }

  /** The body as it arrives. Leaving the loop early closes the connection. A failure throws a `FetchError`. */
  chunks(): AsyncIterableIterator<Uint8Array> {
    return this.#take(this.#maxSize ?? Number.POSITIVE_INFINITY);
  }

  /** Waits for the whole body, within `maxResponseSize`. */
  async bytes(): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.#take(this.#maxSize ?? DEFAULT_MAX_RESPONSE_SIZE)) chunks.push(chunk);
    return joinBytes(chunks);
  }

  /** Waits for the whole body, such as that of an error, and decodes it. */
  async text(): Promise<string> {
    return (await this.#whole()).text();
  }

  /** Waits for the whole body and parses it. The type is the caller's claim; nothing checks it. */
  async json<Value = unknown>(): Promise<Value> {
    return (await this.#whole()).json();
  }

  /** Closes the connection without reading the rest. */
  cancel(): void {
    this.#reader.cancel();
  }

  async #whole(): Promise<FetchResponse> {
    return new FetchResponse(this.url, this.status, [...this.headers], await this.bytes());
  }

  /** Not a generator, whose `return` would do nothing before the first chunk and would wait for a read under way. */
  #take(maxResponseSize: number): AsyncIterableIterator<Uint8Array> {
    if (this.#isTaken) throw new TypeError("The body of a streamed response can be read only once");
    this.#isTaken = true;
    const source = `The response from ${this.url.split("/")[2]}`;
    let size = 0;
    let isOver = false;
    const close = async (): Promise<IteratorReturnResult<undefined>> => {
      isOver = true;
      this.cancel();
      return { done: true, value: undefined };
    };
    const read = async (): Promise<IteratorResult<Uint8Array>> => {
      try {
        const value = isOver ? undefined : await this.#reader.read();
        if (!value) return close();
        size += value.length;
        if (size <= maxResponseSize) return { done: false, value };
        throw new FetchError("too_large", `${source} failed: ${overSizeLimit({ maxResponseSize }).reason}`);
      } catch (error) {
        close();
        if (error instanceof FetchError) throw error;
        throw new FetchError("response", `${source} failed: ${(error as Error).message}`);
      }
    };
    let last: Promise<IteratorResult<Uint8Array>> | undefined;
    return {
      next() {
        // Calls that overlap take their turns, as they do on a generator.
        last = last ? last.then(read, read) : read();
        return last;
      },
      return: close,
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}
