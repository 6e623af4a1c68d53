import { Z_DEFAULT_STRATEGY, Z_FINISH, Z_SYNC_FLUSH, ZStream, zlibDeflate, zlibDeflateInit2 } from "pako";
import type { ChunkReader } from "../../protocol/stream.ts";
import { joinBytes } from "../core/join-bytes.ts";

const DEFLATE_METHOD = 8;
/** zlib's `windowBits` for its largest window and a gzip header. */
const GZIP = 15 + 16;
const MEMORY_LEVEL = 8;

/** Gives a function that compresses a body piece by piece. Each result can be decompressed without the next. */
export function gzipper(level: number): (input: Uint8Array, isLast: boolean) => Uint8Array {
  const stream = new ZStream();
  zlibDeflateInit2(stream, level, DEFLATE_METHOD, GZIP, MEMORY_LEVEL, Z_DEFAULT_STRATEGY);
  return (input, isLast) => {
    Object.assign(stream, { input, next_in: 0, avail_in: input.length });
    const pieces: Uint8Array[] = [];
    do {
      const output = new Uint8Array(Math.min(input.length + 64, 65_536));
      Object.assign(stream, { output, next_out: 0, avail_out: output.length });
      zlibDeflate(stream, isLast ? Z_FINISH : Z_SYNC_FLUSH);
      pieces.push(output.subarray(0, stream.next_out));
    } while (stream.avail_out === 0);
    return joinBytes(pieces);
  };
}

/** The gzip form of a streamed body. A body that breaks off gets no gzip trailer. */
export function gzipping(reader: ChunkReader, level: number): ChunkReader {
  const gzip = gzipper(level);
  let hasEnded = false;
  return {
    async read() {
      if (hasEnded) return undefined;
      const chunk = await reader.read();
      hasEnded = !chunk;
      return chunk?.length === 0 ? chunk : gzip(chunk ?? new Uint8Array(0), hasEnded);
    },
    cancel: () => reader.cancel(),
  };
}
