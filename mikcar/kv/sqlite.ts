import { setImmediate as nextTurn } from "node:timers/promises";
import { memoryFull } from "../backends/memory.ts";
import { compareText } from "../backends/names.ts";
import { SqliteStore } from "../backends/sqlite.ts";
import type { StoreFormat } from "../core/embedded.ts";
import type { Logger } from "../core/log.ts";
import { type KvBackend, NO_EXPIRY, NO_KEY } from "./backend.ts";
import { fitsInt64, notAnInteger, parseInt64, resultTooLarge } from "./values.ts";

const FORMAT: StoreFormat = {
  name: "KV store",
  tag: "mkKV",
  steps: [
    // The value comes last, so that reading the expiry never walks through a large one.
    `CREATE TABLE entries (key TEXT PRIMARY KEY, expires_at INTEGER, value BLOB NOT NULL);
     CREATE INDEX entries_by_expiry ON entries (expires_at) WHERE expires_at IS NOT NULL`,
  ],
};

const LIVE = "(expires_at IS NULL OR expires_at > ?)";
const PURGE_INTERVAL = 1000;
/** Rows scanned or purged before other requests get a turn. */
const SLICE = 1000;

const expiryOf = (ttl: number | undefined) => (ttl === undefined ? null : Date.now() + ttl);

/** The `file` backend, and with the path `:memory:` and a `limit` in bytes the `memory` one. */
export function sqliteKv(path: string, log: Logger, limit?: number): KvBackend {
  const store = new SqliteStore(path, FORMAT);

  const read = (key: string) =>
    store.rows<[value: Buffer, expiresAt: number | null]>(
      `SELECT value, expires_at FROM entries WHERE key = ? AND ${LIVE}`,
      key,
      Date.now(),
    )[0];

  function timeLeft(key: string): number {
    const now = Date.now();
    const [row] = store.rows<[number | null]>(`SELECT expires_at FROM entries WHERE key = ? AND ${LIVE}`, key, now);
    if (!row) return NO_KEY;
    return row[0] === null ? NO_EXPIRY : row[0] - now;
  }

  const purge = (count: number) =>
    store.run(
      "DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries WHERE expires_at <= ? LIMIT ?)",
      Date.now(),
      count,
    );

  function put(key: string, value: Buffer, expiresAt: number | null): void {
    store.run("REPLACE INTO entries (key, expires_at, value) VALUES (?, ?, ?)", key, expiresAt, value);
  }

  function checkRoom(): void {
    while (limit !== undefined && store.usedBytes() > limit) {
      if (purge(SLICE) === 0) throw memoryFull("KV store", limit);
    }
  }

  const remove = (key: string) => store.run(`DELETE FROM entries WHERE key = ? AND ${LIVE}`, key, Date.now()) > 0;

  async function purgeExpired(): Promise<void> {
    const anyExpired = () => store.rows("SELECT 1 FROM entries WHERE expires_at <= ? LIMIT 1", Date.now()).length > 0;
    while (anyExpired()) await store.write(() => purge(SLICE));
  }
  const purging = setInterval(() => {
    purgeExpired().catch((error) => log.warn("Could not purge expired keys", { service: "kv", error }));
  }, PURGE_INTERVAL).unref();

  return {
    async get(keys, maxBytes) {
      let size = 0;
      return keys.map((key) => {
        const value = read(key)?.[0] ?? null;
        size += value?.length ?? 0;
        if (size > maxBytes) throw resultTooLarge(maxBytes);
        return value;
      });
    },

    set: (entries, { ttl, ifAbsent }) =>
      store.write(() => {
        if (ifAbsent && entries.some(([key]) => timeLeft(key) !== NO_KEY)) return false;
        const expiresAt = expiryOf(ttl);
        for (const [key, value] of entries) put(key, value, expiresAt);
        checkRoom();
        return true;
      }),

    delete: (key) => store.write(() => remove(key)),

    async keys(glob, after, count) {
      const found: string[] = [];
      let from = compareText(after, glob.prefix) > 0 ? after : glob.prefix;
      let seen = after;
      for (;;) {
        const sql = `SELECT key FROM entries WHERE key >= ? AND ${LIVE} ORDER BY key LIMIT ${SLICE}`;
        const rows = store.rows<[string]>(sql, from, Date.now());
        for (const [key] of rows) {
          if (!key.startsWith(glob.prefix)) return found;
          if (key !== seen && glob.matches(key) && found.push(key) === count) return found;
          from = key;
        }
        if (rows.length < SLICE) return found;
        seen = from;
        await nextTurn();
      }
    },

    increment: (key, by, ttl) =>
      store.write(() => {
        const row = read(key);
        const before = row ? parseInt64(row[0].toString("latin1")) : 0n;
        if (before === undefined || !fitsInt64(before + by)) throw notAnInteger();
        put(key, Buffer.from(`${before + by}`), row ? row[1] : expiryOf(ttl));
        if (!row) checkRoom();
        return before + by;
      }),

    ttl: async (key) => timeLeft(key),

    expire: (key, ttl) =>
      store.write(() => {
        if (ttl <= 0) return remove(key);
        const sql = `UPDATE entries SET expires_at = ? WHERE key = ? AND ${LIVE}`;
        return store.run(sql, expiryOf(ttl), key, Date.now()) > 0;
      }),

    ready: async () => store.rows("SELECT 1 FROM entries LIMIT 1"),

    async close() {
      clearInterval(purging);
      store.close();
    },
  };
}
