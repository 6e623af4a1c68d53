import { setTimeout as sleep } from "node:timers/promises";
import { ConfigError, messageOf } from "../core/errors.ts";
import type { Connection, Dialect } from "../sql/backend.ts";
import { hasCode } from "../sql/errors.ts";
import { query } from "./ledger.ts";

const LOCK_WAIT = 600_000;

async function waitForTurn(tryLock: () => Promise<boolean> | boolean): Promise<void> {
  for (const giveUpAt = Date.now() + LOCK_WAIT; !(await tryLock()); await sleep(50)) {
    if (Date.now() > giveUpAt) throw new ConfigError("Another process has been migrating for ten minutes");
  }
}

const isHeld = async (connection: Connection, dialect: Dialect, lock: string) =>
  Boolean((await query<{ held: unknown }>(connection, dialect, `SELECT ${lock} AS held`))[0]?.held);

const TRY_LOCK: Record<Dialect, (connection: Connection) => Promise<boolean>> = {
  // A lock of the transaction also works behind a pooler. Waiting for it in Postgres would deadlock with a CREATE INDEX
  // CONCURRENTLY.
  async postgres(connection) {
    await connection.exec("BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 0");
    if (await isHeld(connection, "postgres", "pg_try_advisory_xact_lock(7883951509169072999)")) return true;
    await connection.exec("ROLLBACK");
    return false;
  },
  mysql: (connection) =>
    isHeld(connection, "mysql", "GET_LOCK(CONCAT('mik_migrations_', MD5(COALESCE(DATABASE(), ''))), 1)"),
  async sqlite(connection) {
    // Changing a column means rebuilding its table, and with foreign keys on, dropping the old one deletes its children.
    await connection.exec("PRAGMA foreign_keys = OFF");
    return connection.exec("BEGIN IMMEDIATE").then(
      () => true,
      (error) => (hasCode(error, "TRANSACTION_CONFLICT") ? false : Promise.reject(error)),
    );
  },
};

/** Keeps other migrators out: on MySQL until the connection closes, elsewhere until the transaction that this opens ends. */
export const lock = (connection: Connection, dialect: Dialect): Promise<void> =>
  waitForTurn(() => TRY_LOCK[dialect](connection));

/** SQLite's only lock is a transaction. For work outside of one, a transaction on an empty file beside it serves. */
export async function lockBesideSqlite(connection: Connection): Promise<{ close(): unknown }> {
  const [main] = await query<{ file: string }>(connection, "sqlite", "SELECT file FROM pragma_database_list LIMIT 1");
  const { default: Database } = await import("libsql");
  const database = new Database(`${main?.file}-migrate`);
  database.exec("PRAGMA busy_timeout = 0");
  await waitForTurn(() => {
    try {
      database.exec("BEGIN EXCLUSIVE");
      return true;
    } catch (error) {
      if (/locked|busy/i.test(messageOf(error))) return false;
      throw error;
    }
  });
  return {
    close() {
      database.exec("ROLLBACK");
      database.close();
    },
  };
}
