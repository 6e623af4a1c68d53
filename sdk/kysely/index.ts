import {
  type DatabaseIntrospector,
  type Dialect,
  type DialectAdapter,
  type Driver,
  type Kysely,
  MysqlAdapter,
  MysqlIntrospector,
  MysqlQueryCompiler,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryCompiler,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import { MikDriver } from "./driver.ts";

const PARTS = {
  postgres: [PostgresAdapter, PostgresQueryCompiler, PostgresIntrospector],
  sqlite: [SqliteAdapter, SqliteQueryCompiler, SqliteIntrospector],
  mysql: [MysqlAdapter, MysqlQueryCompiler, MysqlIntrospector],
} as const;

/**
 * Runs Kysely's queries and transactions on the sidecar's database. Rows have the values that Kysely's own dialect for
 * that database gives, so types from kysely-codegen hold.
 *
 * @example
 * ```ts
 * import { type Generated, Kysely } from "kysely";
 * import { MikDialect } from "mik-sdk/kysely";
 *
 * const db = new Kysely<{ users: { id: Generated<number>; name: string } }>({ dialect: new MikDialect("postgres") });
 *
 * export const listUsers = () => db.selectFrom("users").selectAll().orderBy("name").execute();
 * ```
 */
export class MikDialect implements Dialect {
  readonly #name: "postgres" | "sqlite" | "mysql";

  /** `name` is the kind of database behind the sidecar. MariaDB is `mysql`. */
  constructor(name: "postgres" | "sqlite" | "mysql") {
    if (!Object.hasOwn(PARTS, name)) throw new TypeError('MikDialect takes "postgres", "sqlite" or "mysql"');
    this.#name = name;
  }

  createDriver(): Driver {
    return new MikDriver(this.#name);
  }

  createAdapter(): DialectAdapter {
    return new PARTS[this.#name][0]();
  }

  createQueryCompiler(): QueryCompiler {
    return new PARTS[this.#name][1]();
  }

  createIntrospector(db: Kysely<unknown>): DatabaseIntrospector {
    return new PARTS[this.#name][2](db);
  }
}
