import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, renameSync, utimesSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, skipped, stage, warn } from "../terminal.ts";
import { cacheDir, markUsed, remove, removeLeastUsed, SCRATCH } from "../toolchain/cache.ts";

function compiledDir(): string {
  const folder = join(cacheDir(), "compiled");
  try {
    // Compiled code runs outside the sandbox, so nobody else may write here.
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    utimesSync(folder, new Date(), new Date());
    return folder;
  } catch (error) {
    warn(`Compiled code will not be kept (${messageOf(error)}). Set MIK_CACHE_DIR to a folder you can write to.`);
    const temporary = mkdtempSync(join(tmpdir(), "mik-"));
    process.once("exit", () => remove(temporary));
    return temporary;
  }
}

/** The cache's folder for `inputs`, which `make` fills unless an earlier run has. */
export async function compiled(
  label: string,
  inputs: unknown,
  make: (folder: string) => Promise<void>,
): Promise<string> {
  const parent = compiledDir();
  const folder = join(parent, createHash("sha256").update(JSON.stringify(inputs)).digest("hex").slice(0, 32));
  if (existsSync(folder)) {
    markUsed(folder);
    skipped(label);
    return folder;
  }
  const scratch = mkdtempSync(join(parent, SCRATCH));
  try {
    await stage(label, () => make(scratch));
    renameSync(scratch, folder);
  } catch (error) {
    // Losing a race to another process is as good as winning it.
    if (!existsSync(folder)) throw error;
  } finally {
    remove(scratch);
  }
  removeLeastUsed(parent);
  return folder;
}
