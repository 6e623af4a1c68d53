// Edits the heap of dlmalloc, the C allocator of both engines, inside a snapshot. A fresh instance pays for each page
// that it writes to, so its allocations should lie side by side and not in the holes that loading left behind.

export interface Span {
  start: number;
  end: number;
}

/** Left free at the end of a compacted heap. Growing the memory would cost each fresh instance three system calls. */
export const SPARE_ROOM: number = 1024 * 1024;

/** A chunk is the previous one's footer, its own size and flags, then the payload. */
const CHUNK_HEADER = 8;
const PREVIOUS_IN_USE = 1;
const IN_USE = 2;
const ALIGNMENT = 16;
/** The most that the allocator keeps between its top chunk and the end of memory. */
const TOP_FOOTER = 128;

/** Offsets in `struct malloc_state`. */
const STATE = {
  smallMap: 0,
  treeMap: 4,
  victimSize: 8,
  topSize: 12,
  lowest: 16,
  victim: 20,
  top: 24,
  treeBins: 304,
  end: 432,
};

export class MallocHeap {
  private readonly memory: Buffer;
  private readonly state: number;
  private readonly chunks: number[];

  private constructor(memory: Buffer, state: number, chunks: number[]) {
    this.memory = memory;
    this.state = state;
    this.chunks = chunks;
  }

  /** Finds the allocator by its shape: a state whose chunks tile the heap up to a top chunk that ends the memory. */
  static find(memory: Buffer): MallocHeap | undefined {
    for (let state = 0; state < memory.length - STATE.end; state += 4) {
      const top = memory.readUInt32LE(state + STATE.top);
      const topSize = memory.readUInt32LE(state + STATE.topSize);
      const slack = memory.length - top - topSize;
      if (slack < CHUNK_HEADER || slack > TOP_FOOTER || top < state || (memory.readUInt32LE(top + 4) & ~7) !== topSize)
        continue;
      const chunks: number[] = [];
      let chunk =
        Math.ceil((memory.readUInt32LE(state + STATE.lowest) + CHUNK_HEADER) / ALIGNMENT) * ALIGNMENT - CHUNK_HEADER;
      for (let size = ALIGNMENT; chunk > state && chunk < top && size >= ALIGNMENT; chunk += size) {
        chunks.push(chunk);
        size = memory.readUInt32LE(chunk + 4) & ~7;
      }
      if (chunk === top && chunks.length > 0) return new MallocHeap(memory, state, chunks);
    }
    return undefined;
  }

  /** Where the allocations end, and the untouched memory begins. */
  get top(): number {
    return this.memory.readUInt32LE(this.state + STATE.top);
  }

  /** Zeroes every free chunk and counts it as used for good. Gives the payloads of those that were in use. */
  sealHoles(): Span[] {
    const { memory, state } = this;
    const used: Span[] = [];
    for (const chunk of [...this.chunks, this.top]) {
      const head = memory.readUInt32LE(chunk + 4);
      const payload = { start: chunk + CHUNK_HEADER, end: chunk + (head & ~7) };
      if (head & IN_USE) used.push(payload);
      else memory.fill(0, payload.start, payload.end);
      memory.writeUInt32LE(head | PREVIOUS_IN_USE | (chunk === this.top ? 0 : IN_USE), chunk + 4);
    }
    for (const field of [STATE.smallMap, STATE.treeMap, STATE.victimSize, STATE.victim])
      memory.writeUInt32LE(0, state + field);
    memory.fill(0, state + STATE.treeBins, state + STATE.end);
    return used;
  }

  /** The address of `size` new bytes, if the top chunk has room. */
  allocate(size: number): number | undefined {
    const { memory, state, top } = this;
    const chunkSize = Math.ceil((size + CHUNK_HEADER) / ALIGNMENT) * ALIGNMENT;
    const left = memory.readUInt32LE(state + STATE.topSize) - chunkSize;
    if (left < ALIGNMENT) return undefined;
    memory.writeUInt32LE(chunkSize | IN_USE | PREVIOUS_IN_USE, top + 4);
    memory.writeUInt32LE(left | PREVIOUS_IN_USE, top + chunkSize + 4);
    memory.writeUInt32LE(top + chunkSize, state + STATE.top);
    memory.writeUInt32LE(left, state + STATE.topSize);
    return top + CHUNK_HEADER;
  }
}
