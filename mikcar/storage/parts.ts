import type { Upload } from "./backend.ts";

export interface Part {
  /** Overwritten when the next part is asked for. */
  bytes: Buffer;
  isLast: boolean;
}

/** Regroups an upload into parts of `partSize` bytes in one reused buffer, so memory stays flat whatever its size. */
export async function* partsOf({ chunks, size }: Upload, partSize: number): AsyncGenerator<Part> {
  const buffer = Buffer.allocUnsafe(Math.min(size || partSize, partSize));
  let filled = 0;
  for await (const chunk of chunks) {
    for (let taken = 0; taken < chunk.length; ) {
      // A full part is held back until more arrives, as only then is it known not to be the last.
      if (filled === buffer.length) {
        yield { bytes: buffer, isLast: false };
        filled = 0;
      }
      const copied = chunk.copy(buffer, filled, taken);
      filled += copied;
      taken += copied;
    }
  }
  yield { bytes: buffer.subarray(0, filled), isLast: true };
}
