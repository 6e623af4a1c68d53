import type { SqliteDatabase } from "../../core/embedded.ts";
import { tokenize } from "../tokens.ts";

/** No row gets this id unless it is asked for. */
const UNUSED = -(2n ** 63n) + 0x6d696bn;

/** Tells whether a statement made a row id. `last_insert_rowid()` alone may be that of any earlier statement. */
export class InsertIds {
  readonly #database: SqliteDatabase;
  readonly #read;
  readonly #insert;
  readonly #clear;

  /** The only way to set `last_insert_rowid()` is to insert a row, so there is a table in memory for that. */
  constructor(database: SqliteDatabase) {
    this.#database = database;
    database.exec("ATTACH ':memory:' AS mikcar; CREATE TABLE mikcar.mikcar_rowid (id INTEGER PRIMARY KEY)");
    this.#read = database.prepare("SELECT last_insert_rowid()").raw();
    this.#insert = database.prepare("INSERT INTO mikcar.mikcar_rowid VALUES (?)");
    this.#clear = database.prepare("DELETE FROM mikcar.mikcar_rowid WHERE id = ?");
  }

  /** Runs a write, which gives the number of rows that it changed. */
  track(sql: string, write: () => number): { count: number; insertId?: string } {
    const before = this.#last();
    // An upsert may leave the id as it was, or make the same one again in another table.
    const mayUpdate = /\bconflict\b/i.test(sql);
    const isMarked = mayUpdate && !/last_insert_rowid/i.test(sql);
    if (isMarked) this.#set(UNUSED);
    let count: number;
    let after: bigint;
    try {
      count = write();
    } finally {
      after = this.#last();
      if (isMarked && after === UNUSED) this.#set(before);
    }
    const isNew = count > 0 && (isMarked ? after !== UNUSED : after !== before || (!mayUpdate && this.#makesId(sql)));
    return isNew ? { count, insertId: `${after}` } : { count };
  }

  /** Makes `last_insert_rowid()` and `changes()` read as on a new connection. */
  reset(): void {
    if (this.#last() !== 0n) this.#set(0n);
    this.#clear.run([0n]);
  }

  #last(): bigint {
    return (this.#read.all() as [[bigint]])[0][0];
  }

  #set(id: bigint): void {
    this.#insert.run([id]);
    this.#clear.run([id]);
  }

  /** Whether the statement inserts into a table that has row ids. */
  #makesId(sql: string): boolean {
    const tokens = tokenize(sql, "sqlite");
    for (const { text } of tokens) {
      if (text !== "INTO") continue;
      const [first, dot, second] = tokens;
      try {
        this.#database.prepare(
          `SELECT _rowid_ FROM ${sql.slice(first?.start, (dot?.text === "." ? second : first)?.end)}`,
        );
        return true;
      } catch {
        return false;
      }
    }
    return false;
  }
}
