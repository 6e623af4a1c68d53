import { isUtf8 } from "node:buffer";
import Database from "libsql";
import type { SqliteDatabase } from "../../core/embedded.ts";
import type { Output, Result } from "../backend.ts";
import type { Param } from "../params.ts";
import { RecentStatements } from "../recent.ts";
import { type Layout, layOut, RowWriter } from "../rows.ts";
import type { Statement } from "../statement.ts";
import { SqliteBinder } from "./binding.ts";
import { finishExplain } from "./explain.ts";
import { columnFor, type Value } from "./values.ts";

type Prepared = ReturnType<SqliteDatabase["prepare"]>;

interface Plan {
  prepared: Prepared;
  layout: Layout<Value>;
  /** For a driver, which pays no heed to a column's declared type. */
  untyped: Layout<Value>;
}

/** Instructions that neither loop nor call a function, and whose work is bounded by one row or one descent of a tree. */
const BOUNDED = new Set(
  `Init Transaction TableLock Goto Halt Noop Explain OpenRead ReopenIdx Close Variable Integer Int64 Real String8 Null
  SeekRowid NotExists SeekGE IdxGT DeferredSeek IdxRowid Rowid Column RealAffinity Affinity Copy SCopy ResultRow
  IsNull NotNull Eq Ne Lt Le Gt Ge If IfNot IfPos IsTrue MustBeInt OffsetLimit DecrJumpZero IfNullRow NullRow`.split(
    /\s+/,
  ),
);
const LONGEST_STATEMENT = 4096;
const LONGEST_VALUE = 65_536;
/** EXPLAIN shows a blob literal's bytes as text. */
const BLOB_LITERAL = /\bx'/i;
/** What the binder may ask here: about the schema, and never about a table's rows. */
const ABOUT_SCHEMA = /^PRAGMA schema_version$|FROM (sqlite_temp_schema|pragma_table_xinfo)\b/;

/**
 * Answers a look-up by a unique key in the sidecar's own process, which costs a fraction of the way to a child and
 * back. Nothing can interrupt libsql here, and it aborts the process on text that is not UTF-8. So a statement runs
 * only if its program has no loop, and text is fetched as bytes. Any doubt or failure leaves it to a child process.
 */
export class PointReads {
  readonly #path: string;
  /** `null` for a statement that does not qualify, and "due" for one that a child has run and we have not examined. */
  readonly #plans = new RecentStatements<Plan | "due" | null>();
  #open: { database: SqliteDatabase; binder: SqliteBinder; version: Prepared } | undefined;
  #version: unknown;
  #isSchemaSafe = false;

  constructor(path: string) {
    this.#path = path;
  }

  /** A child has run this read without running out of time, so preparing it is safe. */
  noteSuccess({ sql, verb }: Statement): void {
    if (verb === "SELECT" && sql.length <= LONGEST_STATEMENT && !this.#plans.has(sql)) this.#plans.set(sql, "due");
  }

  read({ sql }: Statement, params: readonly Param[], output: Output): Result | undefined {
    let plan = this.#plans.get(sql);
    if (!plan) return undefined;
    try {
      const { database, binder } = this.#connect();
      // One snapshot holds for the check of the schema and for the read.
      database.exec("BEGIN");
      try {
        if (!this.#followSchema()) return undefined;
        if (plan === "due") {
          this.#plans.set(sql, null);
          plan = this.#isSchemaSafe ? examine(database, sql) : null;
          this.#plans.set(sql, plan);
        }
        return plan ? run(plan, binder.bind(sql, params), output) : undefined;
      } finally {
        database.exec("ROLLBACK");
      }
    } catch {
      return undefined;
    }
  }

  close(): void {
    this.#plans.clear();
    this.#open?.database.close();
    this.#open = undefined;
  }

  #connect() {
    if (this.#open) return this.#open;
    const database = new Database(this.#path);
    database.defaultSafeIntegers(true);
    database.exec("PRAGMA busy_timeout = 0; PRAGMA query_only = ON");
    const prepare = (sql: string) => {
      if (ABOUT_SCHEMA.test(sql)) return database.prepare(sql);
      throw new Error("This read is not bounded");
    };
    const binder = new SqliteBinder({ prepare } as SqliteDatabase);
    this.#open = { database, binder, version: database.prepare("PRAGMA schema_version").raw() };
    return this.#open;
  }

  /** Whether the plans still hold. */
  #followSchema(): boolean {
    const { database, version: read } = this.#connect();
    const [version] = read.get([]) as [bigint];
    if (version === this.#version) return true;
    const isFirst = this.#version === undefined;
    this.#version = version;
    const schema = database.prepare("SELECT CAST(sql AS BLOB) FROM sqlite_schema WHERE sql IS NOT NULL").raw();
    const [encoding] = database.prepare("PRAGMA encoding").raw().get([]) as [string];
    const isSafe = (text: Buffer) => isUtf8(text) && !BLOB_LITERAL.test(text.toString());
    this.#isSchemaSafe =
      encoding === "UTF-8" && (schema.all() as [Buffer][]).every(([text]) => isSafe(Buffer.from(text)));
    if (!isFirst) this.#plans.clear();
    return isFirst;
  }
}

/** Backward jumps are how a program loops. The one that every program has goes to address 1, from its set-up code. */
function hasNoLoop(database: SqliteDatabase, sql: string): boolean {
  const explain = database.prepare(`EXPLAIN ${sql}`).raw();
  const program = explain.all() as [address: bigint, opcode: string, p1: bigint, p2: bigint][];
  finishExplain(explain, []);
  const goesBack = ([address, opcode, , target]: (typeof program)[number]) =>
    opcode === "Goto" && target <= address && target !== 1n;
  return program.every((step) => BOUNDED.has(step[1]) && !goesBack(step));
}

function examine(database: SqliteDatabase, sql: string): Plan | null {
  if (BLOB_LITERAL.test(sql) || !hasNoLoop(database, sql)) return null;
  const columns = database.prepare(sql).columns();
  const names = columns.map((_, index) => `c${index}`);
  // Text and blobs come as bytes behind a letter that tells them apart. A value that is too long has no letter.
  const values = names.map(
    (name) => `CASE WHEN typeof(${name}) NOT IN ('text', 'blob') THEN ${name}
      WHEN octet_length(${name}) > ${LONGEST_VALUE} THEN x''
      ELSE CAST(substr(typeof(${name}), 1, 1) || ${name} AS BLOB) END`,
  );
  const wrapped = `WITH mikcar_row(${names}) AS (${sql}) SELECT ${values} FROM mikcar_row`;
  return {
    prepared: database.prepare(wrapped).raw(),
    layout: layOut(columns.map(columnFor)),
    untyped: layOut(columns.map((column) => columnFor({ ...column, type: null }))),
  };
}

const [TEXT, BLOB] = Buffer.from("tb");

function unwrap(value: Value | null): Value | null {
  if (typeof value !== "object" || value === null) return value;
  if (value[0] === BLOB) return value.subarray(1);
  // A child reads text with a NUL differently, and has the errors for the rest.
  if (value[0] !== TEXT || !isUtf8(value) || value.includes(0)) throw new Error("This value is for a child to read");
  return value.toString("utf8", 1);
}

function run({ prepared, layout, untyped }: Plan, values: (Value | null)[], output: Output): Result {
  const writer = new RowWriter(output.driverValues ? untyped : layout, output);
  for (const row of prepared.all(values) as (Value | null)[][]) writer.add(row.map(unwrap));
  return writer.finish();
}
