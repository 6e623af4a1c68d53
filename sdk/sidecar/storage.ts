import type { FetchHead } from "../fetch/response.ts";
import { SidecarError } from "./error.ts";
import { checkText, textOf } from "./stored-text.ts";
import { call, callJson, callStreamed, encodeSegment, transportError } from "./transport.ts";

/** What is known of a stored object without reading it. */
export interface ObjectInfo {
  path: string;
  /** Bytes. */
  size: number;
  /** RFC 3339. */
  lastModified: string;
  /** Changes when the object does. */
  etag: string | undefined;
}

/** One page of `storage.list`. */
export interface ObjectPage {
  objects: ObjectInfo[];
  /** The `after` of the next page, if there is one. */
  next: string | undefined;
}

/** The options of `storage.get` and `storage.getText`. */
export interface StorageGetOptions {
  /** The most bytes to read into the handler's memory. Default 64 MiB. */
  maxSize?: number | undefined;
  /** Milliseconds. Default 35,000. */
  timeout?: number | undefined;
}

/** The options of a `storage.get` that reads the object as it arrives. */
export interface StorageStreamOptions {
  stream: true;
  /** The most bytes to read. By default there is no limit. */
  maxSize?: number | undefined;
  /** Milliseconds to wait for the object to begin, and then for each chunk. Default 35,000. */
  timeout?: number | undefined;
}

/** An object whose content is still arriving. */
export interface StreamedObject extends ObjectInfo {
  /** The content, once. Leaving the loop early closes the connection. A failure throws a `SidecarError`. */
  chunks(): AsyncIterableIterator<Uint8Array>;
  /** Closes the connection without reading the rest. */
  cancel(): void;
}

/** Files in the sidecar's folder or bucket. */
export interface Storage {
  /** Replaces the object whole, or not at all. `timeout` is in milliseconds. */
  put(path: string, content: string | Uint8Array, options?: { timeout?: number | undefined }): Promise<void>;
  /** Reads an object of any size a chunk at a time. `undefined` when there is no such object. */
  get(path: string, options: StorageStreamOptions): Promise<StreamedObject | undefined>;
  /** `undefined` when there is no such object. */
  get(path: string, options?: StorageGetOptions): Promise<Uint8Array | undefined>;
  getText(path: string, options?: StorageGetOptions): Promise<string | undefined>;
  head(path: string): Promise<ObjectInfo | undefined>;
  /** A missing object is no error. */
  delete(path: string): Promise<void>;
  /** A page of the objects below a folder, at any depth, in order. `a` finds `a/x` and not `ab/x`. */
  list(folder?: string, options?: { limit?: number | undefined; after?: string | undefined }): Promise<ObjectPage>;
}

interface WirePage {
  objects: { location: string; size: number; last_modified: string; e_tag: string | null }[];
  next_offset: string | null;
}

/** Slashes are escaped too, or a URL parser would resolve `..` on the way and reach another route. */
const objectUrl = (path: string) => `/object/${encodeSegment(path)}`;

function bodyOf(content: string | Uint8Array): string | Uint8Array {
  if (typeof content === "string") return checkText(content);
  // Not `instanceof`: on StarlingMonkey, bytes that come from the host belong to another realm.
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  throw new SidecarError("BAD_REQUEST", "An object's content must be a string or a Uint8Array");
}

async function getWhole(path: string, { maxSize, timeout }: StorageGetOptions = {}): Promise<Uint8Array | undefined> {
  const options = { allowMissing: true, maxResponseSize: maxSize, timeout };
  const response = await call("storage", "GET", objectUrl(path), options);
  return response.ok ? response.bytes() : undefined;
}

function infoOf(path: string, response: FetchHead): ObjectInfo {
  return {
    path,
    size: Number(response.header("x-object-size")),
    lastModified: response.header("x-last-modified") ?? "",
    etag: response.header("etag")?.slice(1, -1),
  };
}

async function getStreamed(path: string, options: StorageStreamOptions): Promise<StreamedObject | undefined> {
  const limits = { maxResponseSize: options.maxSize, timeout: options.timeout };
  const response = await callStreamed("storage", objectUrl(path), limits);
  if (!response) return undefined;
  const chunks = (): AsyncIterableIterator<Uint8Array> => {
    const inner = response.chunks();
    return { ...inner, next: () => inner.next().catch((cause) => Promise.reject(transportError(cause))) };
  };
  return { ...infoOf(path, response), chunks, cancel: () => response.cancel() };
}

/**
 * Files in the sidecar's folder or bucket.
 *
 * @example
 * ```ts
 * import { ensure, routes, stream } from "mik-sdk";
 * import { storage } from "mik-sdk/sidecar";
 *
 * export default routes().get("/files/{*name}", async ({ path }) => {
 *   const file = ensure(await storage.get(path.name, { stream: true }), 404);
 *   return stream(file.chunks(), { headers: { "content-length": `${file.size}` } });
 * });
 * ```
 */
export const storage: Storage = {
  async put(path, content, options) {
    await call("storage", "PUT", objectUrl(path), { body: bodyOf(content), timeout: options?.timeout });
  },

  get: ((path: string, options?: StorageGetOptions | StorageStreamOptions) =>
    options && "stream" in options && options.stream
      ? getStreamed(path, options)
      : getWhole(path, options)) as Storage["get"],

  async getText(path, options) {
    const bytes = await getWhole(path, options);
    return bytes && textOf(bytes);
  },

  async head(path) {
    const response = await call("storage", "HEAD", objectUrl(path), { allowMissing: true });
    return response.ok ? infoOf(path, response) : undefined;
  },

  delete: async (path) => void (await call("storage", "DELETE", objectUrl(path))),

  async list(folder = "", { limit, after } = {}) {
    const path = folder === "" ? "/list" : `/list/${encodeSegment(folder)}`;
    const page = await callJson<WirePage>("storage", "GET", path, { query: { limit, offset: after } });
    return {
      objects: page.objects.map(({ location, size, last_modified, e_tag }) => ({
        path: location,
        size,
        lastModified: last_modified,
        etag: e_tag ?? undefined,
      })),
      next: page.next_offset ?? undefined,
    };
  },
};
