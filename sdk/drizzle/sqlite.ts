import { is, type TablesRelationalConfig } from "drizzle-orm";
import type { BatchItem, BatchResponse } from "drizzle-orm/batch";
import { BaseSQLiteDatabase, SQLiteAsyncDialect, SQLiteTransaction } from "drizzle-orm/sqlite-core";
import { SQLiteRaw } from "drizzle-orm/sqlite-core/query-builders/raw";
import { type AsyncBatchRemoteCallback, type RemoteCallback, SQLiteRemoteSession } from "drizzle-orm/sqlite-proxy";
import { batchAsDriver, type DriverResult, objectsFrom, runAsDriver } from "../sidecar/db-driver.ts";
import { postShared } from "../sidecar/db-multi.ts";
import type { Post } from "../sidecar/db-request.ts";
import { runTransaction, type TransactionScope } from "../sidecar/db-transaction.ts";
import { type MikDrizzleConfig, type Setup, setUp } from "./config.ts";

export type { MikDrizzleConfig };

/** What `run` gives, and a write with no `returning`. */
export interface MikSqliteResult {
  rows: Record<string, unknown>[];
  rowsAffected: number;
  /** Set where the statement made a row id. */
  lastInsertRowid: bigint | undefined;
}

/** What `drizzle` gives. */
export interface MikSqliteDatabase<Schema extends Record<string, unknown> = Record<string, never>>
  extends BaseSQLiteDatabase<"async", MikSqliteResult, Schema> {
  /** Runs the queries in one request and one transaction. */
  batch<Item extends BatchItem<"sqlite">, Items extends Readonly<[Item, ...Item[]]>>(
    items: Items,
  ): Promise<BatchResponse<Items>>;
}

type AnySchema = Record<string, unknown>;
type RemoteSession = SQLiteRemoteSession<AnySchema, TablesRelationalConfig>;

/** A result as Drizzle's proxy driver expects it. Hand-written SQL has no fields to map arrays to, so it gets objects. */
function shape(result: DriverResult, method: Parameters<RemoteCallback>[2], isMapped: boolean): { rows: unknown[] } {
  const rows = method === "values" || (isMapped && method !== "run") ? result.rows : objectsFrom(result);
  if (method !== "run") return { rows: method === "get" ? (rows[0] as unknown[]) : rows };
  const lastInsertRowid = result.insertId === undefined ? undefined : BigInt(result.insertId);
  return { rows, rowsAffected: result.rowsAffected, lastInsertRowid } as MikSqliteResult;
}

const runner =
  (post: Post, isMapped: boolean): RemoteCallback =>
  async (sql, params, method) =>
    shape(await runAsDriver(post, "sqlite", { sql, params }), method, isMapped);

class Session extends SQLiteRemoteSession<AnySchema, TablesRelationalConfig> {
  readonly #setup: Setup<SQLiteAsyncDialect>;
  readonly #post: Post;

  constructor(setup: Setup<SQLiteAsyncDialect>, post: Post) {
    super(runner(post, true), setup.dialect, setup.schema, undefined, setup.options);
    this.#setup = setup;
    this.#post = post;
  }

  override prepareQuery(...query: Parameters<RemoteSession["prepareQuery"]>): never {
    const [, fields, , , mapper] = query;
    return (fields || mapper ? super.prepareQuery(...query) : this.#unmapped().prepareQuery(...query)) as never;
  }

  override batch(items: readonly BatchItem<"sqlite">[]): Promise<unknown[]> {
    const runBatch: AsyncBatchRemoteCallback = async (statements) => {
      const results = await batchAsDriver(this.#post, "sqlite", statements);
      return statements.map(({ method }, at) => {
        const isRaw = is(items[at], SQLiteRaw);
        // Of a hand-written `get` in a batch, Drizzle takes the first row itself.
        return shape(results[at] as DriverResult, isRaw && method === "get" ? "all" : method, !isRaw);
      });
    };
    return this.#unmapped(runBatch).batch(items);
  }

  /** Whatever its `behavior`, a transaction takes the write lock with its first statement. */
  override transaction<T>(work: (tx: never) => Promise<T>): Promise<T> {
    return runTransaction((scope) => work(new Transaction(this.#setup, scope) as never));
  }

  #unmapped(runBatch?: AsyncBatchRemoteCallback): RemoteSession {
    const { dialect, schema, options } = this.#setup;
    return new SQLiteRemoteSession(runner(this.#post, false), dialect, schema, runBatch, options);
  }
}

class Transaction extends SQLiteTransaction<"async", MikSqliteResult, AnySchema, TablesRelationalConfig> {
  readonly #setup: Setup<SQLiteAsyncDialect>;
  readonly #scope: TransactionScope;

  constructor(setup: Setup<SQLiteAsyncDialect>, scope: TransactionScope) {
    super("async", setup.dialect, new Session(setup, scope.post) as never, setup.schema);
    this.#setup = setup;
    this.#scope = scope;
  }

  override transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.#scope.nest((inner) => work(new Transaction(this.#setup, inner)));
  }
}

/**
 * Drizzle on the sidecar's SQLite database. Rows have the values that `drizzle-orm/libsql` gives.
 *
 * @example
 * ```ts
 * import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
 * import { drizzle } from "mik-sdk/drizzle/sqlite";
 *
 * const users = sqliteTable("users", { id: integer().primaryKey(), name: text().notNull() });
 * const db = drizzle({ schema: { users } });
 *
 * export const listUsers = () => db.select().from(users).orderBy(users.name);
 * ```
 */
export function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(
  config: MikDrizzleConfig<Schema> = {},
): MikSqliteDatabase<Schema> {
  const setup = setUp(new SQLiteAsyncDialect({ casing: config.casing }), config);
  const session = new Session(setup, postShared);
  const database = new BaseSQLiteDatabase("async", setup.dialect, session, setup.schema as never);
  return Object.assign(database, { batch: (items: BatchItem<"sqlite">[]) => session.batch(items) }) as never;
}
