import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { memoryFull } from "../backends/memory.ts";
import { compareText } from "../backends/names.ts";
import type { ObjectInfo, StorageBackend } from "./backend.ts";

/** Roughly what an object costs beyond its bytes, so that empty ones count towards the limit too. */
const OVERHEAD = 512;

export function memoryStorage(limit: number): StorageBackend {
  const objects = new Map<string, { info: ObjectInfo; bytes: Buffer }>();
  /** Includes uploads under way. */
  let used = 0;
  let sortedPaths: string[] | undefined;

  function remove(path: string): void {
    const object = objects.get(path);
    if (object) used -= object.info.size + OVERHEAD;
    objects.delete(path);
    sortedPaths = undefined;
  }

  return {
    async put(path, { chunks }) {
      const received: Buffer[] = [];
      let reserved = 0;
      const reserve = (size: number) => {
        if (used + size > limit) throw memoryFull("object store", limit);
        used += size;
        reserved += size;
      };
      try {
        reserve(OVERHEAD);
        for await (const chunk of chunks) {
          reserve(chunk.length);
          received.push(chunk);
        }
        const bytes = Buffer.concat(received);
        remove(path);
        objects.set(path, { bytes, info: { path, size: bytes.length, modified: new Date(), etag: randomUUID() } });
      } catch (error) {
        used -= reserved;
        throw error;
      }
    },

    async get(path) {
      const object = objects.get(path);
      return object && { ...object.info, body: Readable.from(object.bytes) };
    },

    head: async (path) => objects.get(path)?.info,
    delete: async (path) => remove(path),

    async list(folder, after, count) {
      sortedPaths ??= [...objects.keys()].sort(compareText);
      const paths = sortedPaths.filter((path) => path.startsWith(folder) && compareText(path, after) > 0);
      return paths.slice(0, count).flatMap((path) => objects.get(path)?.info ?? []);
    },

    ready: async () => {},
  };
}
