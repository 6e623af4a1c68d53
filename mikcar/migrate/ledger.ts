import { ConfigError } from "../core/errors.ts";
import type { Connection, Dialect } from "../sql/backend.ts";
import { textParam } from "../sql/params.ts";
import { analyse } from "../sql/statement.ts";
import type { Migration } from "./files.ts";

const FORMAT = 1;

const UNLIMITED = {
  format: { quoteNumbers: true, tagBytes: false, zulu: true },
  maxRows: 1_000_000,
  maxBytes: 200_000_000,
};

interface Entry {
  name: string;
  checksum: string;
  format: number;
}

/** The table that records which migrations a database has had. */
export class Ledger {
  readonly #connection: Connection;
  readonly #dialect: Dialect;

  constructor(connection: Connection, dialect: Dialect) {
    this.#connection = connection;
    this.#dialect = dialect;
  }

  async query<Row>(sql: string, ...values: string[]): Promise<Row[]> {
    const { rows } = await this.#connection.run(analyse(sql, this.#dialect), values.map(textParam), UNLIMITED);
    return JSON.parse(rows ?? "[]");
  }

  /** Those of `migrations` that are still to be applied. Throws if an applied one has been edited or renamed. */
  async pending(migrations: readonly Migration[]): Promise<Migration[]> {
    await this.#connection.exec(`CREATE TABLE IF NOT EXISTS mik_migrations (
      name VARCHAR(190) ${this.#dialect === "mysql" ? "CHARACTER SET utf8mb4 COLLATE utf8mb4_bin" : ""} NOT NULL PRIMARY KEY,
      checksum VARCHAR(64) NOT NULL, applied_at VARCHAR(32) NOT NULL, format INTEGER NOT NULL)`);
    const entries = await this.query<Entry>("SELECT * FROM mik_migrations");
    const newer = entries.find(({ format }) => format > FORMAT);
    if (newer) {
      throw new ConfigError(
        `mik_migrations has format ${newer.format}, and this mik-sdk reads up to ${FORMAT}. Upgrade it.`,
      );
    }
    const applied = new Map(entries.map(({ name, checksum }) => [name, checksum]));
    const names = new Set(migrations.map(({ name }) => name));
    // Entries with no file are fine: an older release may start against a newer database.
    const fileless = new Map(
      entries.filter(({ name }) => !names.has(name)).map(({ name, checksum }) => [checksum, name]),
    );
    return migrations.filter(({ name, file, sql, checksum }) => {
      if (!applied.has(name)) {
        const oldName = sql.trim() && fileless.get(checksum);
        if (oldName) throw new ConfigError(`${file} was already applied as ${oldName}. Give it back that name.`);
        return true;
      }
      if (applied.get(name) === checksum) return false;
      throw new ConfigError(
        `${file} has changed since it was applied. Restore it, and put the change in a new migration.`,
      );
    });
  }

  async record({ name, checksum }: Migration): Promise<void> {
    const sql = `INSERT INTO mik_migrations (name, checksum, applied_at, format) VALUES ($1, $2, $3, ${FORMAT})`;
    await this.query(sql, name, checksum, new Date().toISOString());
  }
}
