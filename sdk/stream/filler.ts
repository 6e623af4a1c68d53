import type { ChunkReader } from "../../protocol/stream.ts";

type Read = Promise<Uint8Array | undefined>;

/** Answers a read with `filler` when the body has been silent for `interval` milliseconds. */
export function withFiller(body: ChunkReader, interval: number, filler: Uint8Array): ChunkReader {
  let timer: ReturnType<typeof setTimeout> | undefined;
  /** The read of `body` that is under way, or that has settled after a filler took its place. */
  let pending: Read | undefined;
  let hasSettled = false;
  let answer: ((chunk: Uint8Array | Read) => void) | undefined;

  function give(chunk: Uint8Array | Read): void {
    clearTimeout(timer);
    answer?.(chunk);
    answer = undefined;
  }

  // Not `Promise.race`, which would add a callback to `pending` for each filler.
  function onSettled(): void {
    hasSettled = answer === undefined;
    if (hasSettled) return;
    give(pending as Read);
    pending = undefined;
  }

  return {
    read: () =>
      new Promise((resolve) => {
        answer = resolve;
        if (hasSettled) return onSettled();
        timer = setTimeout(() => give(filler), interval);
        if (pending) return;
        pending = body.read();
        pending.then(onSettled, onSettled);
      }),
    cancel() {
      clearTimeout(timer);
      return body.cancel();
    },
  };
}
