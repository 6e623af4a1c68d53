import type { SqliteDatabase } from "../../core/embedded.ts";
import { programOf } from "./explain.ts";

/** No row gets this id unless it is asked for. */
const UNUSED = -(2n ** 63n) + 0x6d696bn;
/** The flag of the Insert instruction that sets `last_insert_rowid()`. */
const SETS_LAST_ROWID = 0x20n;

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

  /** A table WITHOUT ROWID makes none. The programs of triggers follow the statement's, each from address 0. */
  #makesId(sql: string): boolean {
    if (!/\b(insert|replace)\b/i.test(sql)) return false;
    return programOf(this.#database, sql).some(
      ([address, opcode, p1, , , , p5], at) =>
        Number(address) === at && (opcode === "VUpdate" ? p1 === 1n : opcode === "Insert" && p5 & SETS_LAST_ROWID),
    );
  }
}
