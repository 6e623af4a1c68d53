import { randomUUID } from "node:crypto";
import { lstat, mkdir, open, readdir, readFile, realpath, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ConfigError, messageOf } from "../core/errors.ts";

/** The folder in the root that holds the format version and unfinished uploads. No object may be named so. */
export const OWN_FOLDER = ".mikcar";

const FORMAT = 1;
/** Longer than the server lets a connection idle, so that no live upload, of any process, is this old. */
export const ABANDONED_AFTER = 15 * 60_000;

export interface Layout {
  /** With no link left in it. */
  root: string;
  uploads: string;
}

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** For `.catch`: gives `undefined` when nothing is at the path. */
export function ifMissing(error: unknown): undefined {
  if (errorCode(error) !== "ENOENT" && errorCode(error) !== "ENOTDIR") throw error;
  return undefined;
}

/** Makes a new or removed name in `folder` survive a power cut. Windows has no such call. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === "win32") return;
  const handle = await open(folder, "r");
  await handle.sync().finally(() => handle.close());
}

async function checkFormat({ root, uploads }: Layout): Promise<void> {
  const file = join(root, OWN_FOLDER, "format");
  const text = (await readFile(file, "utf8").catch(ifMissing))?.trim();
  if (text === undefined) {
    const draft = join(uploads, randomUUID());
    await writeFile(draft, `${FORMAT}\n`, { flush: true });
    await rename(draft, file);
  } else if (!/^[1-9]\d*$/.test(text)) {
    throw new ConfigError(`${file} should hold a format number. If you did not edit it, the directory is damaged.`);
  } else if (Number(text) > FORMAT) {
    throw new ConfigError(
      `${root} is an object store of format ${text}, and this mikcar reads up to ${FORMAT}. Upgrade mik-sdk.`,
    );
  }
}

/** Creates the directory, or takes over one that already has files. Refuses a newer format. */
export async function openLayout(path: string): Promise<Layout> {
  try {
    await mkdir(path, { recursive: true, mode: 0o700 });
    const root = await realpath(path);
    const layout = { root, uploads: join(root, OWN_FOLDER, "uploads") };
    for (const folder of [join(root, OWN_FOLDER), layout.uploads]) {
      await mkdir(folder, { recursive: true });
      if ((await lstat(folder)).isSymbolicLink()) throw new Error(`${folder} is a symbolic link`);
    }
    await checkFormat(layout);
    return layout;
  } catch (cause) {
    if (cause instanceof ConfigError) throw cause;
    throw new ConfigError(`Cannot use ${path} as an object store: ${messageOf(cause)}`, { cause });
  }
}

/** Removes what a killed process left of its uploads. */
export async function sweepUploads({ uploads }: Layout): Promise<void> {
  for (const name of await readdir(uploads)) {
    const file = join(uploads, name);
    const stats = await lstat(file).catch(ifMissing);
    if (stats?.isFile() && stats.mtimeMs < Date.now() - ABANDONED_AFTER) await rm(file, { force: true });
  }
}
