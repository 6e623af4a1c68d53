import {
  Z_BUF_ERROR,
  Z_OK,
  Z_STREAM_END,
  Z_SYNC_FLUSH,
  ZStream,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
} from "pako";
import type { ChunkReader } from "../../protocol/stream.ts";

const PIECE_SIZE = 65_536;
const GZIP_FIRST_BYTE = 0x1f;
/** zlib's `windowBits` for a gzip or a zlib header, whichever comes, and for none. */
const WITH_HEADER = 15 + 32;
const RAW = -15;

/** Decompresses gzip and deflate a piece at a time, so that a small input cannot fill the memory. */
export class Inflater {
  readonly #stream = new ZStream();
  readonly #mayBeRaw: boolean;
  #state: "new" | "inside" | "ended" | "trailing" = "new";
  #hasMoreOutput = false;

  /** Some servers send `deflate` without the zlib header that it should have. */
  constructor(mayBeRaw = false) {
    this.#mayBeRaw = mayBeRaw;
    this.#stream.output = new Uint8Array(PIECE_SIZE);
  }

  /** Only once `pull` has asked for it. */
  push(input: Uint8Array): void {
    Object.assign(this.#stream, { input, next_in: 0, avail_in: input.length });
  }

  /** The next piece, or `undefined` if that takes more input. Throws if the input is damaged. */
  pull(): Uint8Array | undefined {
    const stream = this.#stream;
    while ((stream.avail_in > 0 || this.#hasMoreOutput) && this.#state !== "trailing") {
      const first = stream.input[stream.next_in] as number;
      if (this.#state === "new") {
        const hasHeader = !this.#mayBeRaw || first === GZIP_FIRST_BYTE || (first & 0x8f) === 8;
        zlibInflateInit2(stream, hasHeader ? WITH_HEADER : RAW);
      } else if (this.#state === "ended") {
        // Another gzip member may follow. Anything else is padding.
        if (first !== GZIP_FIRST_BYTE) this.#state = "trailing";
        if (first !== GZIP_FIRST_BYTE) break;
        zlibInflateReset(stream);
      }
      stream.next_out = 0;
      stream.avail_out = PIECE_SIZE;
      const status = zlibInflate(stream, Z_SYNC_FLUSH);
      if (status !== Z_OK && status !== Z_STREAM_END && status !== Z_BUF_ERROR) {
        throw new Error(`its compressed body is damaged (${stream.msg || status})`);
      }
      this.#state = status === Z_STREAM_END ? "ended" : "inside";
      this.#hasMoreOutput = status !== Z_STREAM_END && stream.avail_out === 0;
      if (stream.next_out > 0) return stream.output.slice(0, stream.next_out);
    }
    return undefined;
  }

  /** Throws if the input stopped part of the way through. */
  end(): void {
    if (this.#state === "inside") throw new Error("its compressed body is cut short");
  }
}

/** The decompressed form of a gzip or deflate body. */
export function inflating(reader: ChunkReader, mayBeRaw = false): ChunkReader {
  const inflater = new Inflater(mayBeRaw);
  return {
    async read() {
      for (;;) {
        const piece = inflater.pull();
        if (piece) return piece;
        const input = await reader.read();
        if (!input) return void inflater.end();
        inflater.push(input);
      }
    },
    cancel: () => reader.cancel(),
  };
}
