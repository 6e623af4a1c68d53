import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import Database from "libsql";
import { ConfigError, messageOf } from "./errors.ts";

export type SqliteDatabase = Database.Database;

export interface StoreFormat {
  /** What the file holds, for messages: "KV store". */
  name: string;
  /** Four ASCII letters kept in the file's header, so that one service never opens another's file. */
  tag: string;
  /** `steps[n]` is the SQL that takes version n to n + 1. The current version is their number. */
  steps: readonly string[];
}

const BUSY_TIMEOUT = 5000;

function pragma(database: SqliteDatabase, name: string): unknown {
  return (database.prepare(`PRAGMA ${name}`).raw().all()[0] as unknown[])[0];
}

/** Opens or creates a SQLite file on which every commit is on disk before it returns. */
export function openDurable(path: string): SqliteDatabase {
  if (path === ":memory:") return new Database(path);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const database = new Database(path);
  const deadline = Date.now() + BUSY_TIMEOUT;
  for (;;) {
    try {
      database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL`);
      return database;
    } catch (error) {
      // When two processes switch a new file to WAL at once, SQLite fails one without waiting.
      if (!/locked|busy/i.test(messageOf(error)) || Date.now() > deadline) {
        database.close();
        throw error;
      }
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}

function upgrade(database: SqliteDatabase, path: string, { name, tag, steps }: StoreFormat): void {
  const id = Buffer.from(tag, "ascii").readInt32BE();
  const version = Number(pragma(database, "user_version"));
  const isEmpty = database.prepare("SELECT 1 FROM sqlite_schema LIMIT 1").all().length === 0;
  if (!isEmpty && Number(pragma(database, "application_id")) !== id) {
    throw new ConfigError(`${path} is not a mikcar ${name}. Give the ${name} a file of its own.`);
  }
  if (version > steps.length) {
    throw new ConfigError(
      `${path} is a ${name} of format ${version}, and this mikcar reads up to ${steps.length}. Upgrade mik-sdk.`,
    );
  }
  if (version === steps.length) return;
  for (const step of steps.slice(version)) database.exec(step);
  database.exec(`PRAGMA application_id = ${id}; PRAGMA user_version = ${steps.length}`);
}

/** Opens a service's own file (or `:memory:`) and brings it to the current format. Refuses a newer or foreign file. */
export function openStore(path: string, format: StoreFormat): SqliteDatabase {
  let database: SqliteDatabase | undefined;
  try {
    database = openDurable(path);
    database.exec("BEGIN IMMEDIATE");
    upgrade(database, path, format);
    database.exec("COMMIT");
    return database;
  } catch (error) {
    if (database?.inTransaction) database.exec("ROLLBACK");
    database?.close();
    if (error instanceof ConfigError) throw error;
    throw new ConfigError(`Cannot open ${path} as a ${format.name}: ${messageOf(error)}`, { cause: error });
  }
}
