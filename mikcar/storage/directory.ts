import { randomUUID } from "node:crypto";
import { constants, createWriteStream, type Stats } from "node:fs";
import { access, lstat, mkdir, open, readdir, rename, rm, rmdir, unlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { conflict, storeFull } from "../backends/failures.ts";
import { compareText } from "../backends/names.ts";
import { badRequest, ServiceError } from "../core/errors.ts";
import type { Logger } from "../core/log.ts";
import type { ObjectInfo, StorageBackend } from "./backend.ts";
import {
  ABANDONED_AFTER,
  errorCode,
  ifMissing,
  OWN_FOLDER,
  openLayout,
  sweepUploads,
  syncFolder,
} from "./directory-layout.ts";

/** Without O_NONBLOCK, opening a named pipe would wait for a writer. */
const READ_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
const BUFFER_SIZE = 256 * 1024;
/** A delete may remove an empty folder just as an upload is about to move into it. */
const PLACE_ATTEMPTS = 20;
/** Names that Windows reads as a device, a stream or another name. */
const WINDOWS_ALIAS = /[:*?"<>|~]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

const throughLink = () => badRequest("The path leads through a symbolic link, which storage never follows");
const pathTaken = () =>
  conflict("PATH_CONFLICT", "In a directory, one path cannot be both an object and a folder of other objects");

const infoOf = (path: string, { size, mtime, mtimeMs, ino }: Stats): ObjectInfo => ({
  path,
  size,
  modified: mtime,
  etag: [ino, Math.round(mtimeMs * 1000), size].map((part) => part.toString(16)).join("-"),
});

function segmentsOf(path: string): string[] {
  const segments = path.split("/");
  if (segments[0]?.toLowerCase() === OWN_FOLDER) throw badRequest(`The name ${OWN_FOLDER} is reserved`);
  if (process.platform === "win32" && segments.some((segment) => WINDOWS_ALIAS.test(segment))) {
    throw badRequest("The path is not a plain file name on Windows");
  }
  return segments;
}

function explain(error: unknown): unknown {
  const code = errorCode(error);
  if (error instanceof ServiceError) return error;
  if (code === "ENOSPC" || code === "EDQUOT") return storeFull("The disk of the object store is full", error);
  if (code === "ELOOP") return throughLink();
  return new ServiceError(500, "STORAGE_ERROR", "Storage operation failed", { cause: error });
}

const explained =
  <Args extends unknown[], Result>(work: (...args: Args) => Promise<Result>) =>
  (...args: Args): Promise<Result> =>
    work(...args).catch((error) => Promise.reject(explain(error)));

/** Each object is an ordinary file at its path below the root. */
export async function directoryStorage(directory: string, log: Logger): Promise<StorageBackend> {
  const layout = await openLayout(directory);
  const { root, uploads } = layout;

  /** What is at `path`, looked up a segment at a time so that no link is followed. */
  async function inspect(path: string): Promise<Stats | undefined> {
    let current = root;
    let stats: Stats | undefined;
    for (const segment of segmentsOf(path)) {
      current = join(current, segment);
      stats = await lstat(current).catch(ifMissing);
      if (!stats) return undefined;
      if (stats.isSymbolicLink()) throw throughLink();
    }
    return stats;
  }

  /** The folders above `path`, nearest first, without the root. */
  function foldersAbove(path: string): string[] {
    const segments = path.split("/");
    return segments.slice(1).map((_, index) => join(root, ...segments.slice(0, -index - 1)));
  }

  async function place(upload: string, path: string): Promise<void> {
    const file = join(root, path);
    for (let attempt = 1; ; attempt++) {
      try {
        // An empty folder is no object, and a crash can leave one behind.
        if ((await inspect(path))?.isDirectory()) await rmdir(file);
        await mkdir(dirname(file), { recursive: true });
        await rename(upload, file);
        break;
      } catch (error) {
        if (["ENOTDIR", "EISDIR", "EEXIST", "ENOTEMPTY"].includes(errorCode(error) ?? "")) throw pathTaken();
        if (errorCode(error) !== "ENOENT" || attempt === PLACE_ATTEMPTS) throw error;
      }
    }
    await Promise.all([...foldersAbove(path), root].map((folder) => syncFolder(folder).catch(ifMissing)));
  }

  async function collect(folder: string, after: string, limit: number, found: ObjectInfo[]): Promise<void> {
    const entries = (await readdir(join(root, folder), { withFileTypes: true }).catch(ifMissing)) ?? [];
    // With its slash, a folder sorts where its objects do.
    const paths = entries
      .filter((entry) => entry.isFile() || entry.isDirectory())
      .map((entry) => folder + entry.name + (entry.isDirectory() ? "/" : ""))
      .filter((path) => compareText(path, after) > 0 || (path.endsWith("/") && after.startsWith(path)))
      .sort(compareText);
    for (const path of paths) {
      if (found.length === limit) return;
      if (!path.endsWith("/")) {
        const stats = await lstat(join(root, path)).catch(ifMissing);
        if (stats?.isFile()) found.push(infoOf(path, stats));
      } else if (path !== `${OWN_FOLDER}/`) await collect(path, after, limit, found);
    }
  }

  const sweep = () =>
    sweepUploads(layout).catch((error) => log.warn("Could not remove old uploads", { service: "storage", error }));
  await sweep();
  const sweeping = setInterval(sweep, ABANDONED_AFTER).unref();

  return {
    put: explained(async (path, { chunks }) => {
      // Refuses a bad path before the upload, not after it.
      await inspect(path);
      const upload = join(uploads, randomUUID());
      const handle = await open(upload, "wx");
      try {
        await pipeline(chunks, createWriteStream("", { fd: handle, flush: true, highWaterMark: BUFFER_SIZE }));
        await place(upload, path);
      } catch (error) {
        await rm(upload, { force: true });
        throw error;
      }
    }),

    get: explained(async (path) => {
      if (!(await inspect(path))?.isFile()) return undefined;
      const handle = await open(join(root, path), READ_FLAGS).catch(ifMissing);
      if (!handle) return undefined;
      // The size is the open file's, which a later upload to the same path leaves alone.
      const stats = await handle.stat().catch(() => undefined);
      if (stats?.isFile()) {
        return { ...infoOf(path, stats), body: handle.createReadStream({ highWaterMark: BUFFER_SIZE }) };
      }
      await handle.close();
      return undefined;
    }),

    head: explained(async (path) => {
      const stats = await inspect(path);
      return stats?.isFile() ? infoOf(path, stats) : undefined;
    }),

    delete: explained(async (path) => {
      if (!(await inspect(path))?.isFile()) return;
      const file = join(root, path);
      await unlink(file).catch(ifMissing);
      await syncFolder(dirname(file)).catch(ifMissing);
      try {
        for (const folder of foldersAbove(path)) await rmdir(folder);
      } catch {
        // The first folder that holds something else ends the tidying.
      }
    }),

    list: explained(async (folder, after, limit) => {
      const found: ObjectInfo[] = [];
      if (!folder || (await inspect(folder.slice(0, -1)))?.isDirectory()) await collect(folder, after, limit, found);
      return found;
    }),

    ready: () => access(uploads, constants.W_OK),
    close: async () => clearInterval(sweeping),
  };
}
