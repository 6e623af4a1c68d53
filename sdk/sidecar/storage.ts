import { SidecarError } from "./error.ts";
import { checkText, textOf } from "./stored-text.ts";
import { call, callJson, encodeSegment } from "./transport.ts";

export interface ObjectInfo {
  path: string;
  /** Bytes. */
  size: number;
  /** RFC 3339. */
  lastModified: string;
  /** Changes when the object does. */
  etag: string | undefined;
}

export interface ObjectPage {
  objects: ObjectInfo[];
  /** The `after` of the next page, if there is one. */
  next: string | undefined;
}

export interface StorageGetOptions {
  /** The most bytes to read into the handler's memory. Default 64 MiB. */
  maxSize?: number | undefined;
  /** Milliseconds. Default 35,000. */
  timeout?: number | undefined;
}

export interface Storage {
  /** Replaces the object whole, or not at all. `timeout` is in milliseconds. */
  put(path: string, content: string | Uint8Array, options?: { timeout?: number | undefined }): Promise<void>;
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

async function get(path: string, { maxSize, timeout }: StorageGetOptions = {}): Promise<Uint8Array | undefined> {
  const options = { allowMissing: true, maxResponseSize: maxSize, timeout };
  const response = await call("storage", "GET", objectUrl(path), options);
  return response.ok ? response.bytes() : undefined;
}

export const storage: Storage = {
  async put(path, content, options) {
    await call("storage", "PUT", objectUrl(path), { body: bodyOf(content), timeout: options?.timeout });
  },

  get,

  async getText(path, options) {
    const bytes = await get(path, options);
    return bytes && textOf(bytes);
  },

  async head(path) {
    const response = await call("storage", "HEAD", objectUrl(path), { allowMissing: true });
    if (!response.ok) return undefined;
    return {
      path,
      size: Number(response.header("x-object-size")),
      lastModified: response.header("x-last-modified") ?? "",
      etag: response.header("etag")?.slice(1, -1),
    };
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
