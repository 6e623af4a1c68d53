import type { TablesRelationalConfig } from "drizzle-orm";
import {
  type Mode,
  MySqlDatabase,
  MySqlDialect,
  type MySqlQueryResultHKT,
  MySqlTransaction,
  type MySqlTransactionConfig,
} from "drizzle-orm/mysql-core";
import { type MySqlRemotePreparedQueryHKT, MySqlRemoteSession, type RemoteCallback } from "drizzle-orm/mysql-proxy";
import { objectsFrom, runAsDriver } from "../sidecar/db-driver.ts";
import { postShared } from "../sidecar/db-multi.ts";
import type { Post } from "../sidecar/db-request.ts";
import { runTransaction, type TransactionScope } from "../sidecar/db-transaction.ts";
import { leaseOptions, type MikDrizzleConfig, type Setup, setUp } from "./config.ts";

export type { MikDrizzleConfig };

/** What a write gives. As with mysql2, `execute` of a statement with rows has those in the first place. */
export type MikMySqlResult = [
  { affectedRows: number; changedRows: number; insertId: number | bigint },
  { name: string }[],
];

/** Tells Drizzle's types that results are `MikMySqlResult`. */
export interface MikMySqlResultKind extends MySqlQueryResultHKT {
  type: MikMySqlResult;
}

/** What `drizzle` gives. */
export type MikMySqlDatabase<Schema extends Record<string, unknown> = Record<string, never>> = MySqlDatabase<
  MikMySqlResultKind,
  MySqlRemotePreparedQueryHKT,
  Schema
>;

type AnySchema = Record<string, unknown>;
type MysqlSetup = Setup<MySqlDialect> & { mode: Mode };

class Session extends MySqlRemoteSession<AnySchema, TablesRelationalConfig> {
  readonly #setup: MysqlSetup;

  constructor(setup: MysqlSetup, post: Post) {
    const run: RemoteCallback = async (sql, params, method) => {
      const result = await runAsDriver(post, "mysql", { sql, params });
      if (method === "all") return { rows: result.rows };
      const { columns, rowsAffected: affectedRows, rowsChanged: changedRows = 0 } = result;
      // Drizzle counts on from this id, and would never get past a string.
      const insertId = typeof result.insertId === "string" ? BigInt(result.insertId) : (result.insertId ?? 0);
      const first = columns.length > 0 ? objectsFrom(result) : { affectedRows, changedRows, insertId };
      return { rows: [first, columns.map((name) => ({ name }))] };
    };
    super(run, setup.dialect, setup.schema, setup.options);
    this.#setup = setup;
  }

  override async transaction<T>(work: (tx: never) => Promise<T>, config?: MySqlTransactionConfig): Promise<T> {
    if (config?.withConsistentSnapshot) {
      throw new TypeError("withConsistentSnapshot is not supported: a transaction begins with its first statement");
    }
    return await runTransaction((scope) => work(new Transaction(this.#setup, scope) as never), leaseOptions(config));
  }
}

class Transaction extends MySqlTransaction<
  MikMySqlResultKind,
  MySqlRemotePreparedQueryHKT,
  AnySchema,
  TablesRelationalConfig
> {
  readonly #setup: MysqlSetup;
  readonly #scope: TransactionScope;

  constructor(setup: MysqlSetup, scope: TransactionScope) {
    super(setup.dialect, new Session(setup, scope.post) as never, setup.schema, 0, setup.mode);
    this.#setup = setup;
    this.#scope = scope;
  }

  override transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.#scope.nest((inner) => work(new Transaction(this.#setup, inner)));
  }
}

/**
 * Drizzle on the sidecar's MySQL or MariaDB database. Rows have the values that `drizzle-orm/mysql2` gives.
 *
 * @example
 * ```ts
 * import { mysqlTable, serial, text } from "drizzle-orm/mysql-core";
 * import { drizzle } from "mik-sdk/drizzle/mysql";
 *
 * const users = mysqlTable("users", { id: serial().primaryKey(), name: text().notNull() });
 * const db = drizzle({ schema: { users } });
 *
 * export const listUsers = () => db.select().from(users).orderBy(users.name);
 * ```
 */
export function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(
  config: MikDrizzleConfig<Schema> & { mode?: Mode } = {},
): MikMySqlDatabase<Schema> {
  const setup = { ...setUp(new MySqlDialect({ casing: config.casing }), config), mode: config.mode ?? "default" };
  return new MySqlDatabase(setup.dialect, new Session(setup, postShared) as never, setup.schema as never, setup.mode);
}
