import type { SqliteDatabase } from "../../core/embedded.ts";
import { type ColumnKind, type ColumnType, convert, digitsOf, mayConvert } from "../convert.ts";
import type { Param } from "../params.ts";
import { RecentStatements } from "../recent.ts";
import { candidateTables, columnIn, findTargets, type TableName, type Target } from "../targets.ts";
import { bindValue, type Value } from "./values.ts";

interface Column extends ColumnType {
  name: string;
  table: string;
  declared: string;
}

const KINDS: [RegExp, ColumnKind][] = [
  [/^BOOL/i, "boolean"],
  [/^JSON/i, "json"],
  [/^(DATETIME|TIMESTAMP)/i, "timestamp"],
  [/^DATE\b/i, "date"],
  [/\b(TINY|SMALL|MEDIUM|BIG)?INT(EGER|\d)?\b/i, "integer"],
  [/CHAR|CLOB|TEXT/i, "text"],
  [/BLOB|BYTEA|BINARY/i, "binary"],
  [/^(REAL|FLOAT|DOUBLE|DEC|NUMERIC)/i, "number"],
];

/** From 1973 in seconds to about the year 5000 in milliseconds. */
const canBeUnixTime = (value: number): boolean => value >= 1e8 && value < 1e14;

const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The target of each parameter, where it first appears. */
function targetsOf(sql: string): (Target | undefined)[] {
  const targets: (Target | undefined)[] = [];
  for (const { placeholder, target } of findTargets(sql, "sqlite")) {
    targets[placeholder === "?" ? targets.length : Number(placeholder.slice(1)) - 1] ??= target;
  }
  return targets;
}

/** Checks each value of a statement against the declared type of its column, which SQLite itself does not. */
export class SqliteBinder {
  readonly #database: SqliteDatabase;
  readonly #targets = new RecentStatements<(Target | undefined)[]>();
  readonly #tables = new Map<string, Column[]>();
  #readVersion: ReturnType<SqliteDatabase["prepare"]> | undefined;
  #version: unknown;

  constructor(database: SqliteDatabase) {
    this.#database = database;
  }

  bind(sql: string, params: readonly Param[]): (Value | null)[] {
    // A cursor holds what is stored, whatever the column declares.
    const isChecked = (param: Param) => param.use !== "key" && mayConvert(param, "sqlite");
    if (!params.some(isChecked)) return params.map(bindValue);
    this.#followSchema();
    const targets = this.#targets.get(sql) ?? targetsOf(sql);
    this.#targets.set(sql, targets);
    const stored = new Map<Column, unknown>();
    return params.map((param, index) => {
      const target = targets[index];
      const column = target && isChecked(param) && this.#columnOf(target);
      if (!column) return bindValue(param, index);
      const storedType = () => stored.get(column) ?? stored.set(column, this.#storedType(column)).get(column);
      return bindValue(this.#convert(param, column, index, storedType), index);
    });
  }

  /** Where the declaration leaves open what a column holds, one of its values settles it. */
  #convert(param: Param, column: Column, index: number, storedType: () => unknown): Param {
    const { kind, text, use } = param;
    if (!use) return convert(param, column, index, "sqlite");
    const holdsNumbers = () => storedType() === "integer" || storedType() === "real";
    // A view's computed column has no type, so SQLite would rank the text "100" above every number.
    if (!column.declared && kind === "text" && use !== "write") {
      const digits = digitsOf(param);
      return digits && holdsNumbers() ? { kind: "number", text: digits } : param;
    }
    if (kind === "number" && (column.kind === "timestamp" || column.kind === "date")) {
      if (holdsNumbers() || (storedType() === "null" && canBeUnixTime(+text))) return param;
    }
    if (kind === "text" && column.kind === "binary" && storedType() === "text") return param;
    return convert(param, column, index, "sqlite");
  }

  #storedType({ name, table }: Column): unknown {
    const sql = `SELECT typeof(${quote(name)}) FROM ${table} WHERE ${quote(name)} IS NOT NULL LIMIT 1`;
    return this.#rows(sql)[0]?.[0] ?? "null";
  }

  #followSchema(): void {
    this.#readVersion ??= this.#database.prepare("PRAGMA schema_version").raw();
    const version = `${this.#readVersion.all([])}`;
    if (version !== this.#version) this.#tables.clear();
    this.#version = version;
  }

  #columnOf(target: Target): Column | undefined {
    for (const table of candidateTables(target)) {
      const columns = this.#columnsOf(table);
      const column = columnIn(columns, target);
      if (column || !columns.length) return column;
    }
    return undefined;
  }

  #columnsOf({ schema, name }: TableName): Column[] {
    const table = (schema ? `${quote(schema)}.` : "") + quote(name);
    const known = this.#tables.get(table);
    if (known) return known;
    // The version that we follow is that of the main schema, and does not change with a temporary table.
    const isTemporary = this.#rows("SELECT 1 FROM sqlite_temp_schema LIMIT 1").length > 0;
    const columns = this.#rows("SELECT name, type FROM pragma_table_xinfo(?, ?)", name, schema ?? null).map(
      ([column, type]): Column => ({
        name: `${column}`,
        table,
        declared: `${type}`,
        kind: KINDS.find(([pattern]) => pattern.test(`${type}`))?.[1],
      }),
    );
    if (columns.length && !isTemporary) this.#tables.set(table, columns);
    return columns;
  }

  #rows(sql: string, ...values: (string | null)[]): unknown[][] {
    return this.#database.prepare(sql).raw().all(values) as unknown[][];
  }
}
