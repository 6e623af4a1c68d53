import { setTimeout as sleep } from "node:timers/promises";
import { ConfigError, messageOf, ServiceError } from "../core/errors.ts";
import type { Backend, Connection, Dialect } from "../sql/backend.ts";
import { hasCode } from "../sql/errors.ts";
import { splitStatements } from "../sql/split.ts";
import { controlsTransaction } from "../sql/statement.ts";
import { type Migration, readMigrations } from "./files.ts";
import { Ledger } from "./ledger.ts";

export interface MigrateResult {
  dialect: Dialect;
  /** The names applied by this run, in order. */
  applied: string[];
  /** How many of the folder's migrations the database had already. */
  skipped: number;
}

const LOCK_WAIT = 600_000;
const NO_TRANSACTION = /^--[ \t]*mik:no-transaction[ \t]*$/im;
/** Both end with the connection. Waiting inside Postgres would deadlock with a CREATE INDEX CONCURRENTLY. */
const TRY_LOCK = {
  postgres: "SELECT pg_try_advisory_lock(7883951509169072999) AS held",
  mysql: "SELECT GET_LOCK(CONCAT('mik_migrations_', MD5(COALESCE(DATABASE(), ''))), 1) AS held",
};

async function waitForTurn(tryLock: () => Promise<boolean>): Promise<void> {
  for (const giveUpAt = Date.now() + LOCK_WAIT; !(await tryLock()); await sleep(50)) {
    if (Date.now() > giveUpAt) throw new ConfigError("Another process has been migrating for ten minutes");
  }
}

/** A database's message quotes the file, whose control characters must not reach a terminal. */
const explain = (error: unknown): string =>
  messageOf((error as Error).cause ?? error).replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));

async function runStatements(connection: Connection, dialect: Dialect, { file, sql }: Migration, atomic: boolean) {
  const aftermath = atomic ? "Nothing of it was applied." : "Its earlier statements may have been applied.";
  const run = (text: string, start?: number) =>
    connection.exec(text).catch((error) => {
      const line = start === undefined ? "" : `, line ${sql.slice(0, start).split("\n").length}`;
      throw new ConfigError(`${file}${line}: ${explain(error)}. ${aftermath}`, { cause: error });
    });
  const statements = [...splitStatements(sql, dialect)];
  // Only the server can tell where a MySQL trigger or procedure ends.
  if (dialect === "mysql") return statements.length > 0 ? run(sql) : undefined;
  for (const tokens of statements) {
    const [{ text: verb, start }] = tokens;
    if (atomic && controlsTransaction(tokens)) {
      if (["BEGIN", "START", "COMMIT", "END"].includes(verb)) continue;
      throw new ConfigError(`${file}: a migration cannot hold ${verb}. ${aftermath}`);
    }
    await run(sql.slice(start, tokens.at(-1)?.end), start);
  }
}

type Apply = (connection: Connection, ledger: Ledger, migrations: Migration[]) => AsyncIterable<Migration>;

const onServer = (dialect: "postgres" | "mysql"): Apply =>
  async function* (connection, ledger, migrations) {
    await waitForTurn(async () => Boolean((await ledger.query<{ held: unknown }>(TRY_LOCK[dialect]))[0]?.held));
    for (const migration of await ledger.pending(migrations)) {
      const inTransaction = !NO_TRANSACTION.test(migration.sql);
      if (inTransaction) await connection.exec("BEGIN");
      await runStatements(connection, dialect, migration, inTransaction && dialect === "postgres");
      // A file from pg_dump empties the search path.
      if (dialect === "postgres") await connection.exec("RESET search_path; RESET ROLE");
      await ledger.record(migration);
      await connection.exec("COMMIT");
      yield migration;
    }
  };

/** SQLite's only lock is the transaction, so what is pending is worked out again inside each. */
const onSqlite: Apply = async function* (connection, ledger, migrations) {
  const begin = () =>
    connection.exec("BEGIN IMMEDIATE").then(
      () => true,
      (error) => (hasCode(error, "TRANSACTION_CONFLICT") ? false : Promise.reject(error)),
    );
  // Changing a column means rebuilding its table, and with foreign keys on, dropping the old one deletes its children.
  await connection.exec("PRAGMA foreign_keys = OFF");
  for (;;) {
    await waitForTurn(begin);
    const [migration] = await ledger.pending(migrations);
    if (!migration) return await connection.exec("COMMIT");
    await runStatements(connection, "sqlite", migration, true);
    const [orphan] = await ledger.query<{ table: string; parent: string }>(
      "SELECT * FROM pragma_foreign_key_check LIMIT 1",
    );
    if (orphan) {
      const fault = `leaves rows of ${orphan.table} with no row in ${orphan.parent}`;
      throw new ConfigError(
        `${migration.file} ${fault} (deletes do not cascade in a migration). Nothing of it was applied.`,
      );
    }
    await ledger.record(migration);
    await connection.exec("COMMIT");
    yield migration;
  }
};

/** Applies what is pending. A failure closes the connection, which rolls back and frees the lock. */
export async function applyMigrations(
  backend: Backend,
  directory: string,
  onApplied?: (name: string) => void,
): Promise<MigrateResult> {
  const { dialect } = backend;
  const migrations = readMigrations(directory, dialect);
  const applied: string[] = [];
  let connection: Connection | undefined;
  try {
    connection = await backend.connect({ timeout: 0, role: "migrate" });
    const apply = dialect === "sqlite" ? onSqlite : onServer(dialect);
    for await (const { name } of apply(connection, new Ledger(connection, dialect), migrations)) {
      applied.push(name);
      onApplied?.(name);
    }
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    throw new ConfigError(`Cannot migrate the ${dialect} database: ${explain(error)}`, { cause: error });
  } finally {
    await connection?.close();
  }
  return { dialect, applied, skipped: migrations.length - applied.length };
}
