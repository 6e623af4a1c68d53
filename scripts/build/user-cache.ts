// What is the same for every service is made once for each user.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cacheDir } from "../toolchain/index.ts";
import { writeWhole } from "./artefacts.ts";

export function readCached(kind: string, key: string): Uint8Array | undefined {
  const file = join(cacheDir(), kind, key);
  return existsSync(file) ? readFileSync(file) : undefined;
}

/** Gives `content` back. */
export function writeCached(kind: string, key: string, content: Uint8Array): Uint8Array {
  try {
    writeWhole(join(cacheDir(), kind, key), content);
  } catch {
    // A cache that cannot be written only costs time.
  }
  return content;
}
