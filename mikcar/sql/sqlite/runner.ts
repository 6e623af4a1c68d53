import type { SqliteDatabase } from "../../core/embedded.ts";
import type { Result } from "../backend.ts";
import { layOut, RowWriter } from "../rows.ts";
import { SqliteBinder } from "./binding.ts";
import { failureFrom } from "./errors.ts";
import { finishExplain } from "./explain.ts";
import { InsertIds } from "./insert-id.ts";
import type { Command, Outcome, Query, Setup } from "./messages.ts";
import { columnFor, type Value } from "./values.ts";

const MAY_INSERT = ["INSERT", "REPLACE", "WITH"];
const CHANGES_ROWS = [...MAY_INSERT, "UPDATE", "DELETE"];

/** Carries out commands on the one connection of a child process. */
export class Runner {
  readonly #database: SqliteDatabase;
  readonly #role: Setup["role"];
  readonly #binder: SqliteBinder;
  readonly #insertIds: InsertIds | undefined;
  /** Whether a statement was running when it failed, as opposed to being read. */
  #isRunning = false;
  /** libsql cannot reset a half-read statement, which would pin this connection to an old snapshot. */
  #isHalfRead = false;
  #inTransaction = false;

  constructor(database: SqliteDatabase, role: Setup["role"]) {
    this.#database = database;
    this.#role = role;
    this.#binder = new SqliteBinder(database);
    if (role === "write") this.#insertIds = new InsertIds(database);
  }

  handle(command: Command): Outcome {
    let outcome: Outcome;
    this.#isRunning = false;
    try {
      outcome = { result: this.#carryOut(command) };
    } catch (error) {
      outcome = failureFrom(error, this.#isRunning);
    }
    if (this.#isHalfRead) outcome.session = "spent";
    else if (this.#role !== "migrate" && !this.#inTransaction) outcome.session = this.#reset() ? "new" : "spent";
    return outcome;
  }

  #carryOut(command: Command): Result {
    const database = this.#database;
    if ("sql" in command) return this.#query(command);
    if ("end" in command) this.#inTransaction = false;
    const sql = "end" in command ? command.end : command.exec;
    if (sql !== "ROLLBACK" || database.inTransaction) database.exec(sql);
    return { count: 0 };
  }

  #query({ sql, verb, params, output, begin }: Query): Result {
    const database = this.#database;
    if (begin) {
      database.exec(this.#role === "read" ? "BEGIN" : "BEGIN IMMEDIATE");
      this.#inTransaction = true;
    }
    const values = this.#binder.bind(sql, params);
    const statement = database.prepare(sql);
    this.#isRunning = true;
    if (statement.columns().length === 0) {
      const write = () => statement.run(values).changes;
      if (this.#insertIds && MAY_INSERT.includes(verb)) return this.#insertIds.track(sql, write);
      const count = write();
      // SQLite keeps the count of the last statement that had one.
      return { count: CHANGES_ROWS.includes(verb) ? count : 0 };
    }
    const rows = statement.raw().iterate(values);
    let row = rows.next();
    // Only the first step notices that another connection has changed the schema, and the columns with it.
    const columns = statement.columns();
    // A driver pays no heed to a column's declared type.
    const declared = output?.driverValues ? columns.map((column) => ({ ...column, type: null })) : columns;
    this.#isHalfRead = !row.done;
    const writer = output && new RowWriter(layOut(declared.map(columnFor)), output);
    let count = 0;
    for (; !row.done; row = rows.next(), count++) {
      this.#isHalfRead = true;
      writer?.add(row.value as Value[]);
      this.#isHalfRead = false;
    }
    if (verb === "EXPLAIN") finishExplain(statement, values);
    return writer?.finish() ?? { count };
  }

  /** Whether the session is as new. A reader can change nothing but pragmas, which the sidecar sees coming. */
  #reset(): boolean {
    const database = this.#database;
    try {
      if (database.inTransaction) database.exec("ROLLBACK");
      if (this.#role === "read") return true;
      this.#insertIds?.reset();
      return database.prepare("SELECT 1 FROM sqlite_temp_schema LIMIT 1").all().length === 0;
    } catch {
      return false;
    }
  }
}
