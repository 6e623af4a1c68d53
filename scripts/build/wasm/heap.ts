// Tidies the QuickJS heap in a snapshot, for size and so that a request writes to fewer pages. It knows the layout of
// two allocators, dlmalloc and QuickJS's arenas on top of it, and leaves alone whatever does not check out as theirs.

interface Span {
  start: number;
  end: number;
}

interface Arena {
  start: number;
  blockSize: number;
  blockCount: number;
  freeBlocks: Set<number>;
}

const CHUNK_HEADER = 8;
/** A free chunk keeps its links in the allocator's lists here. */
const FREE_CHUNK_LINKS = 24;
const TOP_FOOTER = 64;

const ARENA = { size: 4096, freeLink: 0, link: 8, sizeClass: 16, used: 18, count: 20, firstFree: 22, blocks: 24 };
const BLOCK_HEADER = 8;
const NO_BLOCK = 0xffff;
const LARGE_BLOCK_MARK = 0xffffff;

function blockSizeOf(sizeClass: number): number {
  if (sizeClass < 15) return 16 + 8 * sizeClass;
  return sizeClass < 23 ? 16 * (sizeClass - 6) : 32 * (sizeClass - 14);
}

/** The payloads of dlmalloc's chunks, or nothing unless they tile the heap. */
function chunksOf(view: DataView, heapBase: number): (Span & { isFree: boolean })[] {
  const chunks = [];
  // Payloads are aligned to 16 bytes. The word before each is the chunk's size, with flags in its low bits.
  for (let start = Math.ceil((heapBase + CHUNK_HEADER) / 16) * 16; start < view.byteLength - TOP_FOOTER; ) {
    const head = view.getUint32(start - 4, true);
    const size = head & ~7;
    if (size < 16 || start + size > view.byteLength + CHUNK_HEADER) return [];
    chunks.push({ start, end: start + size - CHUNK_HEADER, isFree: !(head & 2) });
    start += size;
  }
  return chunks;
}

function readArena(view: DataView, { start, end }: Span): Arena | undefined {
  if (end - start < ARENA.size - 512 || end - start > ARENA.size + 32) return undefined;
  const blockSize = blockSizeOf(view.getUint8(start + ARENA.sizeClass));
  const blockCount = view.getUint16(start + ARENA.count, true);
  const next = view.getUint32(start + ARENA.link + 4, true);
  const isLinked = next < view.byteLength - 4 && view.getUint32(next, true) === start + ARENA.link;
  if (!isLinked || blockCount !== Math.floor((ARENA.size - ARENA.blocks) / blockSize)) return undefined;
  const freeBlocks = new Set<number>();
  let index = view.getUint16(start + ARENA.firstFree, true);
  while (index < blockCount && !freeBlocks.has(index)) {
    freeBlocks.add(index);
    index = view.getUint16(start + ARENA.blocks + index * blockSize, true);
  }
  const isWhole = index === NO_BLOCK && freeBlocks.size + view.getUint16(start + ARENA.used, true) === blockCount;
  return isWhole ? { start, blockSize, blockCount, freeBlocks } : undefined;
}

function blockAt({ start, blockSize }: Arena, index: number): Span {
  const header = start + ARENA.blocks + index * blockSize;
  return { start: header + BLOCK_HEADER, end: header + blockSize };
}

/** Counts an arena's free blocks as used for good, so that a request's allocations go elsewhere, side by side. */
function retire(view: DataView, memory: Uint8Array, arena: Arena): void {
  const link = arena.start + ARENA.freeLink;
  const [previous, next] = [view.getUint32(link, true), view.getUint32(link + 4, true)];
  view.setUint32(previous + 4, next, true);
  view.setUint32(next, previous, true);
  memory.fill(0, link, link + 8);
  view.setUint16(arena.start + ARENA.used, arena.blockCount, true);
  view.setUint16(arena.start + ARENA.firstFree, NO_BLOCK, true);
  for (const index of arena.freeBlocks) {
    const { start, end } = blockAt(arena, index);
    memory.fill(0, start - BLOCK_HEADER, end);
  }
}

/** `isDispensable` picks, from the texts that blocks hold, the function sources that only `toString` would read. */
export function tidyHeap(memory: Buffer, heapBase: number, isDispensable: (text: string) => boolean): void {
  const view = new DataView(memory.buffer, memory.byteOffset, memory.length);
  const arenas: Arena[] = [];
  const blocks: Span[] = [];
  for (const chunk of chunksOf(view, heapBase)) {
    const arena = chunk.isFree ? undefined : readArena(view, chunk);
    if (chunk.isFree) memory.fill(0, Math.min(chunk.start + FREE_CHUNK_LINKS, chunk.end), chunk.end);
    else if (arena) arenas.push(arena);
    else if (view.getUint32(chunk.start, true) === LARGE_BLOCK_MARK)
      blocks.push({ ...chunk, start: chunk.start + BLOCK_HEADER });
  }

  // The last arena of each size stays open: with none, each request would set one up and free it again.
  const open = new Map(arenas.filter(({ freeBlocks }) => freeBlocks.size > 0).map((arena) => [arena.blockSize, arena]));
  for (const arena of arenas) {
    for (let index = 0; index < arena.blockCount; index++) {
      const block = blockAt(arena, index);
      if (arena.freeBlocks.has(index)) memory.fill(0, block.start, block.end);
      else blocks.push(block);
    }
    if (arena.freeBlocks.size > 0 && open.get(arena.blockSize) !== arena) retire(view, memory, arena);
  }

  for (const { start, end } of blocks) {
    const length = memory.subarray(start, end).indexOf(0);
    if (length > 0 && isDispensable(memory.toString("latin1", start, start + length))) memory.fill(0, start, end);
  }
}
