import { clause } from "./compile.ts";
import { constantValue } from "./condition.ts";
import { mostParams } from "./dialects.ts";
import { checkOptions, clientFault, programFault } from "./errors.ts";
import { equalities, hasOnly } from "./lookup.ts";
import { combinedFilter, type MergeOptions, mergeOptionNames } from "./merge.ts";
import type { CheckedFilter } from "./mistakes.ts";
import { BuiltStatement, type Dialect, isSql, type Statement } from "./statement.ts";
import type { Changes, Filter, NameIn, NewRow, RowOf, Selected } from "./types.ts";
import { isPlainObject, isScalar, toExpr, toJsonText } from "./values.ts";
import { type Expr, tooManyParams, type Writer } from "./writer.ts";

interface WriteOptions<Item> {
  /** Columns, or `"*"` for all. Not on MySQL. */
  returning?: readonly Item[] | Item | undefined;
  dialect?: Dialect | undefined;
}

/** The options of `sqlCreate`. */
export interface CreateOptions<T = string, Item = string> extends WriteOptions<Item> {
  /** A row, or rows with the same columns. A column set to `undefined` is left out. */
  values: NoInfer<NewRow<T> | readonly NewRow<T>[]>;
  /** Makes the insert an upsert. With neither `update` nor `set`, a conflicting row is left as it is. */
  onConflict?:
    | NoInfer<{
        /** The unique columns. MySQL reacts to every unique key of the table. */
        columns: readonly NameIn<RowOf<T>>[];
        /** Columns that take the new row's value. */
        update?: readonly NameIn<RowOf<T>>[];
        set?: Changes<T>;
      }>
    | undefined;
}

/** The options of `sqlDelete`. */
export interface DeleteOptions<T = string, Item = string> extends WriteOptions<Item>, MergeOptions<NameIn<RowOf<T>>> {
  filter?: NoInfer<Filter<RowOf<T>>> | undefined;
  /** Needed to touch every row. */
  all?: boolean | undefined;
}

/** The options of `sqlUpdate`. */
export interface UpdateOptions<T = string, Item = string> extends DeleteOptions<T, Item> {
  /** Values, or expressions such as sql`balance - ${amount}`. A column set to `undefined` is left alone. */
  set: NoInfer<T extends { "~table": unknown } ? Changes<T> : object>;
}

type Returnable<T> = NameIn<RowOf<T>> | "*";
type Returned<T, Item extends string> = Statement<NoInfer<Selected<RowOf<T>, Item>>>;
type Cells = Record<string, unknown>;

/** An object is stored as JSON, and so is a list where the database has no arrays or it holds objects. */
function cell(column: string, value: unknown): Expr {
  if (typeof value !== "object" && isScalar(value)) return (writer) => writer.bind(value, undefined, "w");
  if (isSql(value)) {
    return (writer) => {
      const text = value.expr(writer);
      return /^\s*(select|with)\b/i.test(text) ? `(${text})` : text;
    };
  }
  if (!Array.isArray(value)) {
    const stored = isPlainObject(value) ? toJsonText(value) : value;
    return isScalar(stored) ? (writer) => writer.bind(stored, undefined, "w") : toExpr(stored, column);
  }
  const scalars = value.flat(6).every(isScalar);
  return (writer) => writer.bind(scalars && writer.dialect === "postgres" ? value : toJsonText(value), undefined, "w");
}

const definedColumns = (row: object): string[] => Object.keys(row).filter((name) => (row as Cells)[name] !== undefined);

function assignments(changes: object): Expr[] {
  return definedColumns(changes).map((column) => {
    const value = cell(column, (changes as Cells)[column]);
    return (writer) => `${writer.alias(column)} = ${value(writer)}`;
  });
}

const names = (columns: readonly string[], writer: Writer) => writer.list(columns, (name) => writer.alias(name));

/** `tables` are those that the statement's conditions can name. */
function writeStatement<Row>(options: WriteOptions<string>, tables: readonly string[], write: Expr): Statement<Row> {
  const { dialect } = options;
  const returning = options.returning === undefined ? [] : [options.returning ?? []].flat();
  const body: Expr = (writer) => writer.within(tables, write);
  return new BuiltStatement((writer) => {
    if (!returning.length) return body(writer);
    if (writer.dialect === "mysql") writer.unsupported("returning: read the rows with a second statement");
    return `${body(writer)} RETURNING ${returning.includes("*") ? "*" : names(returning, writer)}`;
  }, dialect);
}

function conflictClause(conflict: NonNullable<CreateOptions["onConflict"]>): Expr {
  checkOptions(conflict, " columns update set ");
  const { columns, update = [], set = {} } = conflict;
  const first = columns?.[0] ?? programFault("onConflict", "needs columns");
  const copy =
    (column: string): Expr =>
    (writer) => {
      const name = writer.alias(column);
      return `${name} = ${writer.dialect === "mysql" ? `VALUES(${name})` : `excluded.${name}`}`;
    };
  const changes = [...update.map(copy), ...assignments(set)];
  return (writer) => {
    const text = writer.list(changes, (change) => change(writer));
    // INSERT IGNORE would hide other errors too.
    if (writer.dialect === "mysql")
      return ` ON DUPLICATE KEY UPDATE ${text || `${writer.alias(first)} = ${writer.alias(first)}`}`;
    return ` ON CONFLICT (${names(columns, writer)}) DO ${text ? `UPDATE SET ${text}` : "NOTHING"}`;
  };
}

/**
 * An INSERT.
 *
 * @example
 * ```ts
 * import { sqlCreate } from "mik-sdk/sql";
 *
 * // INSERT INTO users (name) VALUES ($1)
 * sqlCreate("users", { values: { name: "Ada" } });
 * ```
 */
export function sqlCreate<T extends string, Item extends Returnable<T> = never>(
  table: T,
  options: CreateOptions<T, Item>,
): Returned<T, Item> {
  checkOptions(options, " values onConflict returning dialect ");
  const rows: Cells[] = Array.isArray(options.values) ? options.values : [options.values];
  const columns = definedColumns(rows[0] ?? programFault("values", "needs at least one row"));
  if (rows.length * columns.length > mostParams)
    throw tooManyParams("postgres and mysql, and 32766 on sqlite", mostParams);
  if (!columns.length && rows.length > 1) programFault("values", "several rows need at least one column");
  const cells = rows.map((row, index) => {
    if (index && (definedColumns(row).length !== columns.length || columns.some((name) => row[name] === undefined))) {
      const extra = definedColumns(row).find((name) => !columns.includes(name));
      const difference = extra ? `only it has ${extra}` : `it lacks ${columns.find((name) => row[name] === undefined)}`;
      programFault("values", `row ${index} has other columns than row 0: ${difference}`);
    }
    return columns.map((column) => cell(column, row[column]));
  });
  const conflict = options.onConflict && conflictClause(options.onConflict);
  return writeStatement(options, [table, "excluded"], (writer) => {
    const values = writer.list(cells, (row) => `(${writer.list(row, (value) => value(writer))})`);
    const body =
      columns.length || writer.dialect === "mysql" ? `(${names(columns, writer)}) VALUES ${values}` : "DEFAULT VALUES";
    return `INSERT INTO ${writer.name(table)} ${body}${conflict?.(writer) ?? ""}`;
  });
}

const plainDelete = ["filter", "returning", "dialect"];
const plainUpdate = ["set", "filter", "returning", "dialect"];

/** The WHERE clause of an UPDATE or a DELETE. */
function restriction(options: MergeOptions & { filter?: unknown; all?: boolean | undefined }, isUpdate: boolean): Expr {
  const plain = hasOnly(options, isUpdate ? plainUpdate : plainDelete) && equalities(options.filter);
  if (plain) return plain;
  checkOptions(options, `${mergeOptionNames}all returning ${isUpdate ? "set " : ""}`);
  const condition = combinedFilter(options);
  if (constantValue(condition) && options.all !== true) {
    if (options.merge) clientFault("filter", "must restrict the rows");
    programFault("filter", "restricts nothing; pass all: true to touch every row");
  }
  return (writer) => clause("WHERE", condition, writer);
}

/**
 * An UPDATE.
 *
 * @example
 * ```ts
 * import { sqlUpdate } from "mik-sdk/sql";
 *
 * // UPDATE users SET name = $1 WHERE id = $2
 * sqlUpdate("users", { set: { name: "Bo" }, filter: { id: 1 } });
 * ```
 */
export function sqlUpdate<
  T extends string,
  Item extends Returnable<T> = never,
  const Where = unknown,
  Operators extends string = never,
  Helpers extends string = never,
>(
  table: T,
  options: Omit<UpdateOptions<T>, "filter" | "returning"> &
    WriteOptions<Item> &
    CheckedFilter<Where, RowOf<T>, Operators, Helpers>,
): Returned<T, Item> {
  const where = restriction(options as MergeOptions, true);
  const changes = assignments(options.set ?? {});
  if (!changes.length) programFault("set", "needs at least one column");
  return writeStatement(
    options,
    [table],
    (writer) => `UPDATE ${writer.name(table)} SET ${writer.list(changes, (change) => change(writer))}${where(writer)}`,
  );
}

/**
 * A DELETE.
 *
 * @example
 * ```ts
 * import { sqlDelete } from "mik-sdk/sql";
 *
 * // DELETE FROM users WHERE id = $1
 * sqlDelete("users", { filter: { id: 1 } });
 * ```
 */
export function sqlDelete<
  T extends string,
  Item extends Returnable<T> = never,
  const Where = unknown,
  Operators extends string = never,
  Helpers extends string = never,
>(
  table: T,
  options: Omit<DeleteOptions<T>, "filter" | "returning"> &
    WriteOptions<Item> &
    CheckedFilter<Where, RowOf<T>, Operators, Helpers>,
): Returned<T, Item> {
  const where = restriction((options ?? {}) as MergeOptions, false);
  return writeStatement(options, [table], (writer) => `DELETE FROM ${writer.name(table)}${where(writer)}`);
}
