import type { Readable } from "node:stream";

export interface ObjectInfo {
  path: string;
  size: number;
  modified: Date;
  etag: string | null;
}

export interface StoredObject extends ObjectInfo {
  body: Readable;
}

export interface Upload {
  /** Throws when the upload is cut short or too large. */
  chunks: AsyncIterable<Buffer>;
  /** Known when the client sent a length. */
  size: number | undefined;
}

/** Paths have passed `checkPath`. */
export interface StorageBackend {
  /** The object changes only if the upload reaches its end. */
  put(path: string, upload: Upload): Promise<void>;
  get(path: string): Promise<StoredObject | undefined>;
  head(path: string): Promise<ObjectInfo | undefined>;
  /** A missing object is no error. */
  delete(path: string): Promise<void>;
  /** The first `limit` objects in `folder` (empty, or ending in a slash) that sort after `after`, in order. */
  list(folder: string, after: string, limit: number): Promise<ObjectInfo[]>;
  ready(): Promise<unknown>;
  close?(): Promise<unknown>;
}
