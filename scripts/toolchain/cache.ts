import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** The per-user folder for downloaded tools and compiled components. Anything in it can be made again. */
export function cacheDir(): string {
  const { MIK_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (MIK_CACHE_DIR) return resolve(MIK_CACHE_DIR);
  if (XDG_CACHE_HOME) return resolve(XDG_CACHE_HOME, "mik-sdk");
  if (process.platform === "win32") return join(LOCALAPPDATA || join(homedir(), "AppData", "Local"), "mik-sdk");
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache", "mik-sdk");
}
