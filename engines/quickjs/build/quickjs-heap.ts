// Tidies QuickJS's own allocator, which keeps small blocks in 4 KB arenas of one size each, inside a snapshot.
// Whatever does not check out as an arena is left alone.
import type { MallocHeap, Span } from "../../wasm/malloc-heap.ts";
import { HOST_PAGE_SIZE } from "../../wasm/pretouch.ts";

interface Arena {
  start: number;
  blockSize: number;
  blockCount: number;
  freeBlocks: Set<number>;
}

/** Offsets in `struct JSArena`. A link is a previous and a next pointer. */
const ARENA = { freeLink: 0, link: 8, sizeClass: 16, used: 18, count: 20, firstFree: 22, blocks: 24 };
const ARENA_SIZE = 4096;
/** A block's header begins with its own index, or while it is free with the next free one's, and its size class. */
const BLOCK_HEADER = 8;
const NO_BLOCK = 0xffff;
const LARGE_BLOCK_MARK = 0xffffff;

function blockSizeOf(sizeClass: number): number {
  if (sizeClass < 15) return 16 + 8 * sizeClass;
  return sizeClass < 23 ? 16 * (sizeClass - 6) : 32 * (sizeClass - 14);
}

function readArena(memory: Buffer, { start, end }: Span): Arena | undefined {
  if (end - start < ARENA_SIZE - 512 || end - start > ARENA_SIZE + 32) return undefined;
  const blockSize = blockSizeOf(memory.readUInt8(start + ARENA.sizeClass));
  const blockCount = memory.readUInt16LE(start + ARENA.count);
  const next = memory.readUInt32LE(start + ARENA.link + 4);
  const isLinked = next < memory.length - 4 && memory.readUInt32LE(next) === start + ARENA.link;
  if (!isLinked || blockCount !== Math.floor((ARENA_SIZE - ARENA.blocks) / blockSize)) return undefined;
  const freeBlocks = new Set<number>();
  let index = memory.readUInt16LE(start + ARENA.firstFree);
  while (index < blockCount && !freeBlocks.has(index)) {
    freeBlocks.add(index);
    index = memory.readUInt16LE(start + ARENA.blocks + index * blockSize);
  }
  const isWhole = index === NO_BLOCK && freeBlocks.size + memory.readUInt16LE(start + ARENA.used) === blockCount;
  return isWhole ? { start, blockSize, blockCount, freeBlocks } : undefined;
}

function blockAt({ start, blockSize }: Arena, index: number): Span {
  const header = start + ARENA.blocks + index * blockSize;
  return { start: header + BLOCK_HEADER, end: header + blockSize };
}

function join(memory: Buffer, previous: number, next: number): void {
  memory.writeUInt32LE(next, previous + 4);
  memory.writeUInt32LE(previous, next);
}

/** Adds an empty arena like `model`. Its first block counts as used, or QuickJS would free it whenever it emptied. */
function addArena(memory: Buffer, heap: MallocHeap, model: Arena): void {
  const start = heap.allocate(ARENA_SIZE);
  if (start === undefined) return;
  for (const link of [ARENA.freeLink, ARENA.link]) {
    join(memory, start + link, memory.readUInt32LE(model.start + link + 4));
    join(memory, model.start + link, start + link);
  }
  const sizeClass = memory.readUInt8(model.start + ARENA.sizeClass);
  memory.writeUInt8(sizeClass, start + ARENA.sizeClass);
  memory.writeUInt16LE(1, start + ARENA.used);
  memory.writeUInt16LE(model.blockCount, start + ARENA.count);
  memory.writeUInt16LE(1, start + ARENA.firstFree);
  for (let index = 1; index < model.blockCount; index++) {
    const header = start + ARENA.blocks + index * model.blockSize;
    memory.writeUInt16LE(index + 1 < model.blockCount ? index + 1 : NO_BLOCK, header);
    memory.writeUInt8(sizeClass, header + 2);
  }
}

/** Zeroes an arena's free blocks and counts them as used for good. */
function seal(memory: Buffer, arena: Arena): void {
  const link = arena.start + ARENA.freeLink;
  join(memory, memory.readUInt32LE(link), memory.readUInt32LE(link + 4));
  memory.fill(0, link, link + 8);
  memory.writeUInt16LE(arena.blockCount, arena.start + ARENA.used);
  memory.writeUInt16LE(NO_BLOCK, arena.start + ARENA.firstFree);
  for (const index of arena.freeBlocks) {
    const { start, end } = blockAt(arena, index);
    memory.fill(0, start - BLOCK_HEADER, end);
  }
}

/** `isDispensable` picks, from the texts that blocks hold, the function sources that only `toString` would read. */
export function tidyQuickJsHeap(memory: Buffer, heap: MallocHeap, isDispensable: (text: string) => boolean): void {
  const blocks: Span[] = [];
  const renewedSizes = new Set<number>();
  for (const chunk of heap.sealHoles()) {
    const arena = readArena(memory, chunk);
    if (!arena) {
      if (memory.readUIntLE(chunk.start, 3) === LARGE_BLOCK_MARK)
        blocks.push({ ...chunk, start: chunk.start + BLOCK_HEADER });
      continue;
    }
    for (let index = 0; index < arena.blockCount; index++)
      if (!arena.freeBlocks.has(index)) blocks.push(blockAt(arena, index));
    if (arena.freeBlocks.size === 0) continue;
    if (!renewedSizes.has(arena.blockSize)) addArena(memory, heap, arena);
    renewedSizes.add(arena.blockSize);
    seal(memory, arena);
  }

  for (const { start, end } of blocks) {
    const length = memory.subarray(start, end).indexOf(0);
    if (length > 0 && isDispensable(memory.toString("latin1", start, start + length))) memory.fill(0, start, end);
  }
}

/**
 * The pages from `start` to `end` that a request may write to. Reference counts make QuickJS write to whatever it
 * reads, so that is all but the empty ones and those inside a long text.
 */
export function livePages(memory: Buffer, start: number, end: number): number[] {
  const pages: number[] = [];
  for (let at = start - (start % HOST_PAGE_SIZE); at < end; at += HOST_PAGE_SIZE) {
    if (!/^(?:\0*|[ -~]*)$/.test(memory.toString("latin1", at, at + HOST_PAGE_SIZE))) pages.push(at / HOST_PAGE_SIZE);
  }
  return pages;
}
