import { type SQL, sql, type TablesRelationalConfig } from "drizzle-orm";
import {
  PgDatabase,
  PgDialect,
  type PgQueryResultHKT,
  PgTransaction,
  type PgTransactionConfig,
} from "drizzle-orm/pg-core";
import { PgRemoteSession, type RemoteCallback } from "drizzle-orm/pg-proxy";
import { objectsFrom, runAsDriver } from "../sidecar/db-driver.ts";
import { postShared } from "../sidecar/db-multi.ts";
import type { Post } from "../sidecar/db-request.ts";
import { runTransaction, type TransactionScope } from "../sidecar/db-transaction.ts";
import { leaseOptions, type MikDrizzleConfig, type Setup, setUp } from "./config.ts";

export type { MikDrizzleConfig };

/** What `execute` gives, and a write with no `returning`. */
export interface MikPgResult<Row = Record<string, unknown>> {
  rows: Row[];
  rowCount: number;
}

/** Tells Drizzle's types that results are `MikPgResult`. */
export interface MikPgResultKind extends PgQueryResultHKT {
  type: MikPgResult<this["row"]>;
}

/** What `drizzle` gives. */
export type MikPgDatabase<Schema extends Record<string, unknown> = Record<string, never>> = PgDatabase<
  MikPgResultKind,
  Schema
>;

type AnySchema = Record<string, unknown>;

class Session extends PgRemoteSession<AnySchema, TablesRelationalConfig> {
  readonly #setup: Setup<PgDialect>;

  constructor(setup: Setup<PgDialect>, post: Post) {
    const run: RemoteCallback = async (text, params, method) => {
      const result = await runAsDriver(post, "postgres", { sql: text, params });
      if (method === "all") return result;
      // Drizzle hands this member to the caller as it is.
      return { rows: { rows: objectsFrom(result), rowCount: result.rowsAffected } as never };
    };
    super(run, setup.dialect, setup.schema, setup.options);
    this.#setup = setup;
  }

  override async count(query: SQL): Promise<number> {
    return Number((await this.execute<MikPgResult>(query)).rows[0]?.count);
  }

  override transaction<T>(work: (tx: never) => Promise<T>, config?: PgTransactionConfig): Promise<T> {
    return runTransaction(async (scope) => {
      const tx = new Transaction(this.#setup, scope);
      if (config?.deferrable) await tx.execute(sql`set transaction deferrable`);
      return await work(tx as never);
    }, leaseOptions(config));
  }
}

class Transaction extends PgTransaction<MikPgResultKind, AnySchema, TablesRelationalConfig> {
  readonly #setup: Setup<PgDialect>;
  readonly #scope: TransactionScope;

  constructor(setup: Setup<PgDialect>, scope: TransactionScope) {
    super(setup.dialect, new Session(setup, scope.post), setup.schema);
    this.#setup = setup;
    this.#scope = scope;
  }

  override transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.#scope.nest((inner) => work(new Transaction(this.#setup, inner)));
  }
}

/**
 * Drizzle on the sidecar's Postgres database. Rows have the values that `drizzle-orm/node-postgres` gives.
 *
 * @example
 * ```ts
 * import { pgTable, serial, text } from "drizzle-orm/pg-core";
 * import { drizzle } from "mik-sdk/drizzle/postgres";
 *
 * const users = pgTable("users", { id: serial().primaryKey(), name: text().notNull() });
 * const db = drizzle({ schema: { users } });
 *
 * export const listUsers = () => db.select().from(users).orderBy(users.name);
 * ```
 */
export function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(
  config: MikDrizzleConfig<Schema> = {},
): MikPgDatabase<Schema> {
  const setup = setUp(new PgDialect({ casing: config.casing }), config);
  return new PgDatabase(setup.dialect, new Session(setup, postShared), setup.schema as never);
}
