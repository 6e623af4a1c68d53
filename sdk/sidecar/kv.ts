import { SidecarError } from "./error.ts";
import { checkText, fromJson, textOf, toJson } from "./stored-text.ts";
import { call, callJson, encodeSegment, readJson } from "./transport.ts";

/** How long a written key lasts. */
export interface KvSetOptions {
  /** Whole seconds until the key expires. Without it the key stays, even if it had an expiry before. */
  ttl?: number | undefined;
}

/** Text under keys, each with an optional expiry. */
export interface Kv {
  /** `undefined` when the key is absent or has expired. */
  get(key: string): Promise<string | undefined>;
  /** The type is the caller's claim; nothing checks it. */
  getJson<Value = unknown>(key: string): Promise<Value | undefined>;
  /** The values in the order of `keys`. */
  getMany(keys: readonly string[]): Promise<(string | undefined)[]>;
  set(key: string, value: string, options?: KvSetOptions): Promise<void>;
  setJson(key: string, value: unknown, options?: KvSetOptions): Promise<void>;
  /** All or nothing. */
  setMany(entries: Readonly<Record<string, string>>, options?: KvSetOptions): Promise<void>;
  /** Atomic, so it can take a lock or spend an idempotency key. Gives whether it wrote. */
  setIfAbsent(key: string, value: string, options?: KvSetOptions): Promise<boolean>;
  /** Gives whether the key existed. */
  delete(key: string): Promise<boolean>;
  exists(key: string): Promise<boolean>;
  /** The keys that match a glob such as `user:*`, in order: all of them, or `limit` of those that follow `after`. */
  keys(pattern?: string, options?: { limit?: number | undefined; after?: string | undefined }): Promise<string[]>;
  /** With a `bigint` step the result is one too, and exact to 64 bits. */
  increment(key: string, options: { by: bigint; ttl?: number | undefined }): Promise<bigint>;
  /** Atomic. A missing key counts from 0 and gets `ttl`; one that exists keeps its expiry. */
  increment(key: string, options?: { by?: number | undefined; ttl?: number | undefined }): Promise<number>;
  /** Seconds left, `Infinity` for a key that does not expire, `undefined` for one that is absent. */
  ttl(key: string): Promise<number | undefined>;
  /** Gives whether the key existed. */
  expire(key: string, seconds: number): Promise<boolean>;
}

const MAX_PAGE = 10_000;

/** On the wire a `ttl` of 0 or less means "for ever", the opposite of what a computed one that has run out means. */
function checkTtl(ttl: number | undefined): number | undefined {
  if (ttl === undefined || (Number.isInteger(ttl) && ttl > 0)) return ttl;
  throw new SidecarError("BAD_REQUEST", `A ttl must be a whole number of seconds above 0, not ${ttl}`);
}

async function get(key: string): Promise<string | undefined> {
  const response = await call("kv", "GET", `/get/${encodeSegment(key)}`, { allowMissing: true });
  return response.ok ? textOf(response.bytes()) : undefined;
}

async function write(key: string, value: string, ttl: number | undefined, ifAbsent?: true): Promise<boolean> {
  const options = { body: checkText(value), query: { ttl: checkTtl(ttl), if_absent: ifAbsent } };
  // With PUT, the key "batch" is a key like any other.
  return (await callJson<{ status: string }>("kv", "PUT", `/set/${encodeSegment(key)}`, options)).status === "ok";
}

async function increment(key: string, { by, ttl }: { by?: number | bigint; ttl?: number } = {}) {
  const query = { by: by?.toString(), ttl: checkTtl(ttl) };
  const response = await call("kv", "POST", `/increment/${encodeSegment(key)}`, { query });
  const { value } = readJson<{ value: number }>(response);
  if (typeof by === "bigint") return BigInt(/-?\d+/.exec(response.text())?.[0] ?? value);
  if (Number.isSafeInteger(value)) return value;
  throw new SidecarError("WRONG_TYPE", "The counter was changed, but is too large for a number. Pass a bigint as by");
}

/**
 * The sidecar's key-value store.
 *
 * @example
 * ```ts
 * import { kv } from "mik-sdk/sidecar";
 *
 * await kv.set("session:42", "ada", { ttl: 3600 });
 * console.log(await kv.get("session:42"));
 * ```
 */
export const kv: Kv = {
  get,

  async getJson<Value>(key: string) {
    const text = await get(key);
    return text === undefined ? undefined : fromJson<Value>(text);
  },

  async getMany(keys) {
    const values = await callJson<Record<string, string | null>>("kv", "POST", "/get/batch", { json: { keys } });
    return keys.map((key) => values[key] ?? undefined);
  },

  set: async (key, value, options) => void (await write(key, value, options?.ttl)),
  setJson: async (key, value, options) => void (await write(key, toJson(value), options?.ttl)),
  setIfAbsent: (key, value, options) => write(key, value, options?.ttl, true),

  async setMany(entries, options) {
    for (const value of Object.values(entries)) checkText(value);
    await call("kv", "POST", "/set/batch", { json: entries, query: { ttl: checkTtl(options?.ttl) } });
  },

  delete: async (key) =>
    (await callJson<{ deleted: number }>("kv", "DELETE", `/del/${encodeSegment(key)}`)).deleted > 0,
  exists: async (key) => (await callJson<{ exists: boolean }>("kv", "GET", `/exists/${encodeSegment(key)}`)).exists,

  async keys(pattern = "*", { limit = Number.POSITIVE_INFINITY, after } = {}) {
    let keys: string[] = [];
    let offset = after;
    do {
      const query = { limit: Math.min(limit - keys.length, MAX_PAGE), offset };
      const path = `/keys/${encodeSegment(pattern)}`;
      const page = await callJson<{ keys: string[]; next_offset?: string }>("kv", "GET", path, { query });
      keys = keys.concat(page.keys);
      offset = page.next_offset;
    } while (offset !== undefined && keys.length < limit);
    return keys;
  },

  increment: increment as Kv["increment"],

  async ttl(key) {
    const { ttl } = await callJson<{ ttl: number }>("kv", "GET", `/ttl/${encodeSegment(key)}`);
    return ttl >= 0 ? ttl : ttl === -1 ? Number.POSITIVE_INFINITY : undefined;
  },

  async expire(key, seconds) {
    const path = `/expire/${encodeSegment(key)}`;
    return (await callJson<{ status: string }>("kv", "POST", path, { json: { seconds } })).status === "ok";
  },
};
