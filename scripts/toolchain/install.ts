import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { messageOf, stage, warn } from "../terminal.ts";
import { SCRATCH } from "./cache.ts";
import type { ToolSpec } from "./catalogue.ts";
import type { SourceName } from "./settings.ts";
import { sources } from "./sources.ts";
import { versionOf } from "./version.ts";

const HOUR = 3_600_000;
/** A source that took this long to fail rests for an hour, so that it does not hold up every build. */
const SLOW_FAILURE = 5000;

const age = (path: string): number => Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);

function removeAbandonedScratch(folder: string): void {
  for (const entry of readdirSync(folder)) {
    const path = join(folder, entry);
    if (entry.startsWith(SCRATCH) && age(path) > HOUR) rmSync(path, { recursive: true, force: true });
  }
}

/** Puts the pinned version of `tool` at `target` from the first source that has it. Says why each other one failed. */
export async function install(tool: ToolSpec, target: string, names: SourceName[], retry: boolean): Promise<void> {
  const folder = dirname(target);
  mkdirSync(folder, { recursive: true });
  removeAbandonedScratch(folder);
  for (const name of names) {
    const fetchProgram = sources[name](tool);
    if (!fetchProgram) continue;
    const failedMark = join(folder, `${name}.failed`);
    if (!retry && age(failedMark) < HOUR) {
      warn(`Getting ${tool.name} from ${name} failed within the last hour. "mik doctor --install" tries again.`);
      continue;
    }
    const began = Date.now();
    const scratch = mkdtempSync(join(folder, SCRATCH));
    try {
      await stage(`Get ${tool.name} ${tool.version} from ${name}`, async (report) => {
        const candidate = join(scratch, basename(target));
        writeFileSync(candidate, await fetchProgram(scratch, report), { mode: 0o755 });
        const version = await versionOf(candidate);
        if (version !== tool.version) throw new Error(version ? `it is version ${version}` : "it does not run here");
        renameSync(candidate, target);
      });
      return;
    } catch (error) {
      warn(`Could not get ${tool.name} from ${name}: ${messageOf(error).split("\n").slice(-3).join("\n")}`);
      if (Date.now() - began > SLOW_FAILURE) writeFileSync(failedMark, "");
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  }
}
