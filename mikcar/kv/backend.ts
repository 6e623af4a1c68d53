import type { Glob } from "./glob.ts";

export interface SetOptions {
  /** Milliseconds. Without it the keys never expire, whatever they did before. */
  ttl: number | undefined;
  /** Writes nothing if one of the keys exists. */
  ifAbsent: boolean;
}

export const NO_EXPIRY = -1;
export const NO_KEY = -2;

/** An expired key counts as absent in every method. */
export interface KvBackend {
  /** Throws `resultTooLarge` rather than read more than `maxBytes`. */
  get(keys: string[], maxBytes: number): Promise<(Buffer | null)[]>;
  /** All or nothing. Gives whether it wrote. */
  set(entries: [key: string, value: Buffer][], options: SetOptions): Promise<boolean>;
  delete(key: string): Promise<boolean>;
  /** The first `limit` matches that sort after `after`, in order. */
  keys(glob: Glob, after: string, limit: number): Promise<string[]>;
  /** Keeps the key's expiry; `ttl` is for a key that this call creates. Throws `notAnInteger`. */
  increment(key: string, by: bigint, ttl: number | undefined): Promise<bigint>;
  /** Milliseconds left, `NO_EXPIRY` or `NO_KEY`. */
  ttl(key: string): Promise<number>;
  /** A `ttl` of 0 or less removes the key. Gives whether it existed. */
  expire(key: string, ttl: number): Promise<boolean>;
  ready(): Promise<unknown>;
  close(): Promise<unknown>;
}
