import { readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join, resolve } from "node:path";

const KEPT = 12;
/** Another process may be about to open anything younger. */
const SAFE_AGE = 120_000;
/** Begins the name of an entry that is still being made. */
export const SCRATCH = "scratch-";
const LONGEST_COMPILE = 3_600_000;

/** The per-user folder for downloaded tools and compiled components. Anything in it can be made again. */
export function cacheDir(): string {
  const { MIK_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (MIK_CACHE_DIR) return resolve(MIK_CACHE_DIR);
  if (XDG_CACHE_HOME) return resolve(XDG_CACHE_HOME, "mik-sdk");
  if (process.platform === "win32") return join(LOCALAPPDATA || join(homedir(), "AppData", "Local"), "mik-sdk");
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache", "mik-sdk");
}

export function markUsed(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // A cache that cannot be written is not pruned either.
  }
}

export function remove(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    // Windows keeps a file that is in use. A later run removes it.
  }
}

/** Keeps one of the cache's folders from growing with each new build or version of the SDK. */
export function removeLeastUsed(folder: string): void {
  const entries = readdirSync(folder)
    .map((name) => join(folder, name))
    .map((path) => ({ path, used: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }))
    .sort((a, b) => b.used - a.used);
  for (const { path, used } of entries.slice(KEPT)) {
    if (Date.now() - used > (basename(path).startsWith(SCRATCH) ? LONGEST_COMPILE : SAFE_AGE)) remove(path);
  }
}
