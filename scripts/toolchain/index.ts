import { dirname, join } from "node:path";
import { info, messageOf, warn } from "../terminal.ts";
import { cacheDir } from "./cache.ts";
import { catalogue, type ToolName } from "./catalogue.ts";
import { withLock } from "./lock.ts";
import { executableName, onPath } from "./run.ts";
import { allowedSources } from "./settings.ts";
import { isAtLeast, versionOf } from "./version.ts";

export { cacheDir, type ToolName };

export interface Tool {
  path: string;
  version: string;
  origin: "PATH" | "cache";
}

function cachedPath(name: ToolName): string {
  return join(cacheDir(), "tools", `${name}-${catalogue[name].version}`, executableName(name));
}

/** Looks on PATH, then in the cache, and fetches nothing. `onUnusable` hears of each copy on PATH that was passed over. */
export async function installedTool(name: ToolName, onUnusable?: (why: string) => void): Promise<Tool | undefined> {
  const { minimum } = catalogue[name];
  for (const path of onPath(name)) {
    const version = await versionOf(path);
    if (version && isAtLeast(version, minimum)) return { path, version, origin: "PATH" };
    onUnusable?.(version ? `${path} is ${version}, older than ${minimum}` : `${path} does not run`);
  }
  const path = cachedPath(name);
  const version = await versionOf(path);
  return version ? { path, version, origin: "cache" } : undefined;
}

/** The tool from PATH, from the cache or from the sources in MIK_TOOL_SOURCES. Undefined if none of them has it. */
export async function findTool(name: ToolName, { retry = false } = {}): Promise<Tool | undefined> {
  const sources = allowedSources();
  const unusable: string[] = [];
  const present = await installedTool(name, (why) => unusable.push(why));
  if (present) return present;
  for (const why of unusable) warn(why);
  if (sources.length === 0) return undefined;

  const target = cachedPath(name);
  const { install } = await import("./install.ts");
  try {
    await withLock(
      `${dirname(target)}.lock`,
      () => info(`Waiting for another mik, which is getting ${name}`),
      async () => {
        if (!(await versionOf(target))) await install(catalogue[name], target, sources, retry);
      },
    );
  } catch (error) {
    warn(`Cannot keep ${name} in ${cacheDir()}: ${messageOf(error)}. Set MIK_CACHE_DIR to a folder you can write to.`);
  }
  return installedTool(name);
}
