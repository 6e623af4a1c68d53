// zlib's own calls, since they give output a piece at a time: a small input can inflate to more than memory holds.
import {
  Z_BUF_ERROR,
  Z_FINISH,
  Z_NO_FLUSH,
  Z_OK,
  Z_STREAM_END,
  ZStream,
  zlibDeflate,
  zlibDeflateInit2,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
} from "pako";

export const FORMATS = ["gzip", "deflate", "deflate-raw"] as const;
export type Format = (typeof FORMATS)[number];

/** Turns each piece of input into output. `undefined` is the end of the input. */
export type Codec = (input: Uint8Array | undefined) => Generator<Uint8Array, void>;

const WINDOW_BITS: Record<Format, number> = { gzip: 31, deflate: 15, "deflate-raw": -15 };
const CHUNK_SIZE = 16 * 1024;
const DEFLATED = 8;
const MEMORY_LEVEL = 8;
const GZIP_FIRST_BYTE = 0x1f;

function feed(stream: ZStream, input: Uint8Array = new Uint8Array(0)): void {
  Object.assign(stream, { input, next_in: 0, avail_in: input.length });
}

/** Calls `step` until it needs more input. Returns whether the compressed stream has ended. */
function* drain(stream: ZStream, step: () => number): Generator<Uint8Array, boolean> {
  for (;;) {
    const output = new Uint8Array(CHUNK_SIZE);
    Object.assign(stream, { output, next_out: 0, avail_out: CHUNK_SIZE });
    const status = step();
    if (status !== Z_OK && status !== Z_STREAM_END && status !== Z_BUF_ERROR) {
      throw Object.assign(new TypeError(stream.msg || "The data cannot be decompressed"), { code: "Z_DATA_ERROR" });
    }
    if (stream.next_out > 0) yield output.slice(0, stream.next_out);
    if (status === Z_STREAM_END || stream.avail_out > 0) return status === Z_STREAM_END;
  }
}

export function createDeflater(format: Format, level = -1): Codec {
  const stream = new ZStream();
  if (zlibDeflateInit2(stream, level, DEFLATED, WINDOW_BITS[format], MEMORY_LEVEL, 0) !== Z_OK) {
    throw new RangeError("The level of compression must be from -1 to 9");
  }
  return function* (input) {
    feed(stream, input);
    yield* drain(stream, () => zlibDeflate(stream, input ? Z_NO_FLUSH : Z_FINISH));
  };
}

/** As on Node, gzip members may follow each other, and any other bytes after the end are ignored. */
export function createInflater(format: Format): Codec {
  const stream = new ZStream();
  zlibInflateInit2(stream, WINDOW_BITS[format]);
  let state: "open" | "ended" | "ignoring" = "open";
  return function* (input) {
    if (!input && state === "open")
      throw Object.assign(new TypeError("unexpected end of file"), { code: "Z_BUF_ERROR" });
    feed(stream, input);
    while (stream.avail_in > 0 && state !== "ignoring") {
      if (state === "ended") {
        state = format === "gzip" && input?.[stream.next_in] === GZIP_FIRST_BYTE ? "open" : "ignoring";
        zlibInflateReset(stream);
      } else if (yield* drain(stream, () => zlibInflate(stream, Z_NO_FLUSH))) state = "ended";
    }
  };
}
