import { ConfigError, messageOf, ServiceError } from "../core/errors.ts";
import type { Backend, Connection, Dialect } from "../sql/backend.ts";
import { Ledger, query, type Recorded } from "./ledger.ts";
import { lock, lockBesideSqlite } from "./lock.ts";
import type { Migration } from "./migration.ts";
import {
  type Contents,
  foreignLedgers,
  type MigrationStatus,
  planFor,
  printable,
  readContents,
  throwIfRefused,
} from "./plan.ts";

/** What one call of `migrate` did. */
export interface MigrateResult {
  dialect: Dialect;
  /** The names applied by this run, in order. */
  applied: string[];
  /** How many of the folder's migrations the database had already. */
  skipped: number;
}

/** Undoes what a file may have set, before it is recorded. Behind a pooler, closing the connection would not. */
const RESET = {
  postgres:
    "SET CONSTRAINTS ALL IMMEDIATE; CLOSE ALL; SET SESSION AUTHORIZATION DEFAULT; RESET ROLE; RESET ALL; DISCARD TEMP",
  mysql: "UNLOCK TABLES; SET NAMES utf8mb4",
  sqlite: undefined,
};
const CHANGES_SQLITE_SESSION = /^(?:PRAGMA (?!(?:DEFER_)?FOREIGN_KEY)|ATTACH|CREATE .*\bTEMP)/;

const explain = (error: unknown): string => printable(messageOf((error as Error).cause ?? error));
const connect = (backend: Backend) => backend.connect({ timeout: 0, role: "migrate" });

function explainOutage(error: unknown, dialect: Dialect): never {
  if (!(error instanceof ServiceError)) throw error;
  throw new ConfigError(`Cannot migrate the ${dialect} database: ${explain(error)}`, { cause: error });
}

const isAtomic = (migration: Migration, dialect: Dialect) => migration.inTransaction && dialect !== "mysql";

function failure(migration: Migration, dialect: Dialect, message: string, cause?: unknown): ConfigError {
  const aftermath = isAtomic(migration, dialect)
    ? "Nothing of it was applied."
    : "Its earlier statements may have been applied.";
  return new ConfigError(`${message}. ${aftermath}`, { cause });
}

async function runSteps(connection: Connection, dialect: Dialect, migration: Migration): Promise<void> {
  let offset: number | undefined;
  try {
    for (const step of migration.steps) {
      if (step.controlsTransaction && isAtomic(migration, dialect)) continue;
      offset = step.offset;
      if (step.rows !== undefined && connection.copyFrom) await connection.copyFrom(step.sql, step.rows);
      else await connection.exec(step.sql);
    }
    offset = undefined;
    if (RESET[dialect]) await connection.exec(RESET[dialect]);
  } catch (error) {
    throw failure(migration, dialect, `${migration.locate(offset)}: ${explain(error)}`, error);
  }
}

/** Runs a file while `locked` holds the lock, and leaves `locked` ready to record it and commit. */
async function run(backend: Backend, locked: Connection, migration: Migration): Promise<void> {
  const { dialect } = backend;
  if (dialect === "mysql" && migration.inTransaction) await locked.exec("BEGIN");
  if (migration.inTransaction || dialect === "mysql") await runSteps(locked, dialect, migration);
  else {
    // Postgres keeps a query's snapshot until the next one, and CREATE INDEX CONCURRENTLY would wait for it.
    await locked.exec(dialect === "sqlite" ? "COMMIT" : "SELECT 1");
    const connection = await connect(backend);
    try {
      if (dialect === "sqlite") await connection.exec("PRAGMA foreign_keys = OFF");
      await runSteps(connection, dialect, migration);
      // The file may have left a transaction open, which closing would undo.
      await connection.exec(dialect === "sqlite" ? "SAVEPOINT done; COMMIT" : "COMMIT");
    } finally {
      await connection.close();
    }
    if (dialect === "sqlite") await lock(locked, dialect);
  }
  if (dialect !== "sqlite") return;
  const check = "SELECT * FROM pragma_foreign_key_check LIMIT 1";
  const [orphan] = await query<{ table: string; parent: string }>(locked, dialect, check);
  if (!orphan) return;
  const fault = `leaves rows of ${orphan.table} with no row in ${orphan.parent}`;
  throw failure(migration, dialect, `${migration.file} ${fault} (deletes do not cascade in a migration)`);
}

/** Running a folder again on the database that its own tool has built would repeat every change to the data. */
async function refuseForeignHistory(connection: Connection, ledger: Ledger, contents: Contents): Promise<void> {
  for (const table of foreignLedgers(contents)) {
    if (!(await ledger.hasTable(connection, table))) continue;
    throw new ConfigError(
      `Another tool has migrated this database: it has the table ${table}. ` +
        "Bring it up to date with that tool, then run mik migrate --mark-applied once.",
    );
  }
}

/** Applies what is pending. A failure closes the connection, which rolls back and frees the lock. */
export async function applyMigrations(
  backend: Backend,
  directory: string,
  onApplied?: (name: string) => void,
  onWarning: (message: string) => void = console.warn,
  markOnly = false,
): Promise<MigrateResult> {
  const { dialect } = backend;
  const contents = readContents(directory, dialect);
  const applied: string[] = [];
  let connection: Connection | undefined;
  let outerLock: { close(): unknown } | undefined;

  async function commit(locked: Connection, ledger: Ledger, migration: Migration, before: Recorded): Promise<void> {
    const after = await ledger.read(locked);
    if ([...before.checksums].some(([name, checksum]) => after.checksums.get(name) !== checksum)) {
      throw failure(migration, dialect, `${migration.file} changes mik_migrations, the record of applied migrations`);
    }
    await ledger.record(locked, migration, before.checksums.has(migration.name));
    await locked.exec("COMMIT");
    applied.push(migration.name);
    onApplied?.(migration.name);
  }

  try {
    connection = await connect(backend);
    const ledger = await Ledger.locate(connection, dialect);
    if (dialect === "sqlite" && contents.migrations.some(({ inTransaction }) => !inTransaction)) {
      outerLock = await lockBesideSqlite(connection);
    }
    // Another process may take a turn between two files, so each turn works out what is pending.
    for (;;) {
      await lock(connection, dialect);
      const recorded = await ledger.read(connection);
      const plan = planFor(contents, recorded);
      if (applied.length === 0) for (const warning of plan.warnings) onWarning(printable(warning));
      throwIfRefused(plan);
      const [migration] = plan.pending;
      if (!migration) {
        await connection.exec("COMMIT");
        const skipped = plan.statuses.filter(({ state }) => state === "applied").length - applied.length;
        return { dialect, applied, skipped };
      }
      if (recorded.checksums.size === 0) {
        if (!markOnly && !(await ledger.hasTable(connection, "mik_migrations"))) {
          await refuseForeignHistory(connection, ledger, contents);
        }
        await ledger.create(connection);
      }
      if (!markOnly) await run(backend, connection, migration);
      await commit(connection, ledger, migration, recorded);
      // Each file starts on a new session. On SQLite that costs a process, and only a few statements can change one.
      if (dialect === "sqlite" && !migration.steps.some(({ head }) => CHANGES_SQLITE_SESSION.test(head))) continue;
      await connection.close();
      connection = undefined;
      connection = await connect(backend);
    }
  } catch (error) {
    return explainOutage(error, dialect);
  } finally {
    await connection?.close();
    outerLock?.close();
  }
}

/** With no `backend`, the database does not exist yet. */
export async function readStatus(backend: Backend | undefined, directory: string): Promise<MigrationStatus[]> {
  const dialect = backend?.dialect ?? "sqlite";
  const contents = readContents(directory, dialect);
  if (!backend) return planFor(contents, { checksums: new Map(), database: "main" }).statuses;
  let connection: Connection | undefined;
  try {
    connection = await connect(backend);
    const ledger = await Ledger.locate(connection, dialect);
    return planFor(contents, await ledger.read(connection)).statuses;
  } catch (error) {
    return explainOutage(error, dialect);
  } finally {
    await connection?.close();
  }
}
