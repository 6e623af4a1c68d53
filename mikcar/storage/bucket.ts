import { checkPath } from "../backends/names.ts";
import { ConfigError, messageOf } from "../core/errors.ts";
import type { StorageBackend } from "./backend.ts";

/** The limit of S3 and GCS, in bytes. */
export const MAX_PATH = 1024;

export type BucketBackend = Omit<StorageBackend, "ready">;

/** Confines a bucket to the folder that follows its name in the URL. */
export function withinFolder(backend: BucketBackend, urlPath: string): StorageBackend {
  const folder = urlPath.replace(/\/$/, "");
  // A listing needs no right beyond those that the routes use.
  const ready = () => backend.list(folder && `${folder}/`, "", 1);
  if (!folder) return { ...backend, ready };
  try {
    checkPath("The folder in STORAGE_URL", folder, MAX_PATH);
  } catch (error) {
    throw new ConfigError(messageOf(error));
  }
  const full = (path: string) => checkPath("The path with the bucket's folder", `${folder}/${path}`, MAX_PATH);
  return {
    ...backend,
    ready,
    put: async (path, upload) => backend.put(full(path), upload),
    get: async (path) => backend.get(full(path)).then((object) => object && { ...object, path }),
    head: async (path) => backend.head(full(path)).then((info) => info && { ...info, path }),
    delete: async (path) => backend.delete(full(path)),
    async list(inner, after, limit) {
      const found = await backend.list(`${folder}/${inner}`, after && `${folder}/${after}`, limit);
      return found.map((info) => ({ ...info, path: info.path.slice(folder.length + 1) }));
    },
  };
}

/** The empty objects that cloud consoles create to show a folder. */
export const isFolderMarker = (path: string): boolean => path.endsWith("/");

export const unquoted = (etag: string | undefined): string | null => etag?.replaceAll('"', "") ?? null;
