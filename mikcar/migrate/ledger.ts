import { ConfigError } from "../core/errors.ts";
import type { Connection, Dialect } from "../sql/backend.ts";
import { textParam } from "../sql/params.ts";
import { analyse } from "../sql/statement.ts";
import type { Migration } from "./migration.ts";

const FORMAT = 1;

const UNLIMITED = {
  format: { quoteNumbers: true, tagBytes: false, zulu: true },
  maxRows: 1_000_000,
  maxBytes: 200_000_000,
};

const CURRENT = { postgres: "current_schema()", mysql: "DATABASE()", sqlite: "'main'" };
const FIND_TABLE = {
  postgres: "SELECT 1 AS found FROM pg_catalog.pg_tables WHERE schemaname::text = $1 AND tablename::text = $2",
  mysql: "SELECT 1 AS found FROM information_schema.tables WHERE table_schema = $1 AND LOWER(table_name) = $2",
  sqlite: "SELECT 1 AS found FROM pragma_table_list WHERE schema = $1 AND lower(name) = $2",
};

/** What a database says of its migrations. */
export interface Recorded {
  /** By name. */
  checksums: ReadonlyMap<string, string>;
  /** On MySQL the database's name, and on Postgres the schema's. */
  database: string;
}

export async function query<Row>(
  connection: Connection,
  dialect: Dialect,
  sql: string,
  ...values: string[]
): Promise<Row[]> {
  const { rows } = await connection.run(analyse(sql, dialect), values.map(textParam), UNLIMITED);
  return JSON.parse(rows ?? "[]");
}

/** The table that records which migrations a database has had. */
export class Ledger {
  readonly #dialect: Dialect;
  /** Fixed at the start, since a migration may change where later connections look for tables. */
  readonly #schema: string;
  readonly #table: string;

  private constructor(dialect: Dialect, schema: string) {
    this.#dialect = dialect;
    this.#schema = schema;
    this.#table = dialect === "postgres" ? `"${schema.replaceAll('"', '""')}".mik_migrations` : "mik_migrations";
  }

  static async locate(connection: Connection, dialect: Dialect): Promise<Ledger> {
    const [row] = await query<{ name: string | null }>(connection, dialect, `SELECT ${CURRENT[dialect]} AS name`);
    if (row?.name) return new Ledger(dialect, row.name);
    throw new ConfigError(`DATABASE_URL selects no ${dialect === "mysql" ? "database" : "schema that exists"}`);
  }

  async hasTable(connection: Connection, name: string): Promise<boolean> {
    // Drizzle Kit and Atlas keep theirs in a schema of their own.
    const own = { __drizzle_migrations: "drizzle", atlas_schema_revisions: name }[name];
    for (const schema of own && this.#dialect === "postgres" ? [this.#schema, own] : [this.#schema]) {
      if ((await query(connection, this.#dialect, FIND_TABLE[this.#dialect], schema, name)).length > 0) return true;
    }
    return false;
  }

  /** Changes nothing, even if there is no table yet. */
  async read(connection: Connection): Promise<Recorded> {
    const sql = `SELECT name, checksum, format FROM ${this.#table} ORDER BY applied_at, name`;
    const entries = (await this.hasTable(connection, "mik_migrations"))
      ? await query<{ name: string; checksum: string; format: number }>(connection, this.#dialect, sql)
      : [];
    const newer = entries.find(({ format }) => format > FORMAT);
    if (newer) {
      throw new ConfigError(
        `mik_migrations has format ${newer.format}, and this mik-sdk reads up to ${FORMAT}. Upgrade it.`,
      );
    }
    return { checksums: new Map(entries.map(({ name, checksum }) => [name, checksum])), database: this.#schema };
  }

  async create(connection: Connection): Promise<void> {
    await connection.exec(`CREATE TABLE IF NOT EXISTS ${this.#table} (
      name VARCHAR(190) ${this.#dialect === "mysql" ? "CHARACTER SET utf8mb4 COLLATE utf8mb4_bin" : ""} NOT NULL PRIMARY KEY,
      checksum VARCHAR(64) NOT NULL, applied_at VARCHAR(32) NOT NULL, format INTEGER NOT NULL)`);
  }

  async record(connection: Connection, { name, checksum }: Migration, again: boolean): Promise<void> {
    const sql = again
      ? `UPDATE ${this.#table} SET checksum = $2, applied_at = $3 WHERE name = $1`
      : `INSERT INTO ${this.#table} (name, checksum, applied_at, format) VALUES ($1, $2, $3, ${FORMAT})`;
    await query(connection, this.#dialect, sql, name, checksum, new Date().toISOString());
  }
}
