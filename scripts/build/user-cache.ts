// What is the same for every service is made once for each user.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cacheDir, markUsed, removeLeastUsed } from "../toolchain/cache.ts";
import { writeWhole } from "./artefacts.ts";

export function readCached(kind: string, key: string): Uint8Array | undefined {
  const file = join(cacheDir(), kind, key);
  markUsed(file);
  return existsSync(file) ? readFileSync(file) : undefined;
}

/** Gives `content` back. */
export function writeCached(kind: string, key: string, content: Uint8Array): Uint8Array {
  try {
    writeWhole(join(cacheDir(), kind, key), content);
    removeLeastUsed(join(cacheDir(), kind));
  } catch {
    // A cache that cannot be written only costs time.
  }
  return content;
}
