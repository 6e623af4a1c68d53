// Prepares the engine's heap for the snapshot, using nothing but its allocators' own functions.
import { SPARE_ROOM, type Span } from "../../wasm/malloc-heap.ts";
import { HOST_PAGE_SIZE } from "../../wasm/prefault.ts";
import type { QuickJs } from "./engine.ts";

/** QuickJS keeps blocks up to this size in arenas, and each arena has blocks of one multiple of 8 bytes. */
const LARGEST_SMALL_BLOCK = 504;

/**
 * Allocates every free block for good, and zeroes it. Dead data then costs nothing in the file, and what a request
 * allocates lies side by side, so that a fresh instance writes to few pages.
 */
export function fillHoles(engine: QuickJs): void {
  const end = engine.memory.length;
  function fill(size: number, allocate: () => number): number {
    for (let at = allocate(); ; at = allocate()) {
      engine.memory.fill(0, at, at + size);
      if (at + size > end) return at;
    }
  }
  for (let size = 65536; size >= 8; size /= 2)
    engine.call(
      "free",
      fill(size, () => engine.call("malloc", size)),
    );
  // The last block of each size is in a new arena. Keeping it stops QuickJS from freeing the arena whenever it empties.
  for (let size = 8; size <= LARGEST_SMALL_BLOCK; size += 8)
    fill(size, () => engine.call("js_malloc_rt", engine.runtime, size));
  engine.call("free", engine.call("malloc", SPARE_ROOM));
}

/** The engine does this after each collection of its own. Without it, every fresh instance might begin with one. */
export function resetCollector(engine: QuickJs): void {
  engine.call("JS_SetGCThreshold", engine.runtime, 2 * engine.call("qjs_get_allocated_size"));
}

/**
 * The pages of `span` that a request may write to. Reference counts make QuickJS write to whatever it reads, so that
 * is all but the empty ones and those inside a long text.
 */
export function livePages(memory: Buffer, { start, end }: Span): number[] {
  const pages: number[] = [];
  for (let at = start - (start % HOST_PAGE_SIZE); at < end; at += HOST_PAGE_SIZE) {
    if (!/^(?:\0*|[ -~]*)$/.test(memory.toString("latin1", at, at + HOST_PAGE_SIZE))) pages.push(at / HOST_PAGE_SIZE);
  }
  return pages;
}
