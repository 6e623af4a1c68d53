import { openStore, type SqliteDatabase, type StoreFormat } from "../core/embedded.ts";
import { unavailable } from "../core/errors.ts";
import { storeFull } from "./failures.ts";

/** Text must hold no NUL, at which the driver would cut it; such values go in as bytes. */
type Parameter = string | number | Buffer | null;

interface Write {
  work(): unknown;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const USED_BYTES = `SELECT (page_count - freelist_count) * page_size
  FROM pragma_page_count, pragma_freelist_count, pragma_page_size`;

/** The SQLite file, or in-memory database, behind an embedded KV store or queue. */
export class SqliteStore {
  readonly #database: SqliteDatabase;
  readonly #name: string;
  readonly #statements = new Map<string, ReturnType<SqliteDatabase["prepare"]>>();
  #writes: Write[] = [];

  constructor(path: string, format: StoreFormat) {
    this.#database = openStore(path, format);
    this.#name = format.name;
  }

  /** Each row as an array. */
  rows<Row extends unknown[]>(sql: string, ...parameters: Parameter[]): Row[] {
    // Only `all` is used for reading: after it, the driver's `get` returns the previous call's row.
    return this.#prepare(sql).raw().all(parameters) as Row[];
  }

  /** Gives the number of rows changed. For use inside `write`. */
  run(sql: string, ...parameters: Parameter[]): number {
    return this.#prepare(sql).run(parameters).changes;
  }

  usedBytes(): number {
    return this.rows<[number]>(USED_BYTES)[0]?.[0] ?? 0;
  }

  /**
   * Runs `work` all or nothing, and resolves once it is on disk. Writes that arrive together share one commit, so
   * the wait for the disk is paid once for all of them.
   */
  write<T>(work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#writes.push({ work, resolve, reject }) === 1) setImmediate(() => this.#commit());
    });
  }

  close(): void {
    this.#commit();
    // The driver keeps the file open while statements exist, and so skips the checkpoint that closing would make.
    this.#database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    this.#statements.clear();
    this.#database.close();
  }

  #prepare(sql: string) {
    if (!this.#database.open) throw unavailable(`The ${this.#name} is closed`);
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  #commit(): void {
    const database = this.#database;
    const writes = this.#writes;
    if (writes.length === 0) return;
    this.#writes = [];
    try {
      this.run("BEGIN IMMEDIATE");
      const outcomes = writes.map((write) => this.#attempt(write));
      database.exec("COMMIT");
      for (const settle of outcomes) settle();
    } catch (error) {
      for (const { reject } of writes) reject(this.#explain(error));
      if (database.open && database.inTransaction) database.exec("ROLLBACK");
    }
  }

  #attempt({ work, resolve, reject }: Write): () => void {
    this.run("SAVEPOINT one");
    try {
      const value = work();
      this.run("RELEASE one");
      return () => resolve(value);
    } catch (error) {
      // A full disk makes SQLite give up the whole transaction, and with it the writes before this one.
      if (!this.#database.inTransaction) throw error;
      this.#database.exec("ROLLBACK TO one; RELEASE one");
      return () => reject(this.#explain(error));
    }
  }

  #explain(error: unknown): unknown {
    const code = String((error as { code?: unknown }).code);
    if (code === "SQLITE_FULL") return storeFull(`The disk of the ${this.#name} is full`, error);
    return code.startsWith("SQLITE_BUSY") ? unavailable(`Another process has locked the ${this.#name}`, error) : error;
  }
}
