// What the Kysely and Drizzle adapters stand on: `db`, with values as each database's usual driver gives them.
import { rememberCallSite } from "../core/call-site.ts";
import type { Dialect } from "../sql/statement.ts";
import { type Post, plainRequest, type SqlRoute } from "./db-request.ts";
import { rowsFrom, toWire, type WireRows } from "./db-values.ts";

export interface DriverStatement {
  sql: string;
  params: readonly unknown[];
}

export interface DriverResult {
  /** Empty for a statement that gives no rows. */
  columns: string[];
  rows: unknown[][];
  /** The indexes of the columns that hold dates and time stamps, as the database's text. */
  timeColumns: number[];
  rowsAffected: number;
  /** On MySQL, how many of the matched rows an UPDATE altered. */
  rowsChanged: number | undefined;
  insertId: number | string | undefined;
}

interface WireResult extends WireRows {
  columns: string[];
  kinds?: ("time" | "float" | null)[];
  rows_affected: number;
  rows_changed?: number;
  last_insert_id?: number | string;
}

/** Converts each value of a column that is not NULL, inside arrays too. */
export function convertColumn<Value>(rows: unknown[][], index: number, convert: (value: Value) => unknown): void {
  const each = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(each) : value === null ? null : convert(value as Value);
  for (const row of rows) row[index] = each(row[index]);
}

function resultFrom(answer: WireResult): DriverResult {
  const rows = rowsFrom<unknown[]>(answer);
  const timeColumns: number[] = [];
  answer.kinds?.forEach((kind, index) => {
    if (kind === "time") timeColumns.push(index);
    else if (kind === "float") convertColumn(rows, index, Number);
  });
  for (const index of answer.binary ?? []) convertColumn(rows, +index, (bytes: Uint8Array) => Buffer.from(bytes));
  const { columns, rows_affected: rowsAffected, rows_changed: rowsChanged, last_insert_id: insertId } = answer;
  return { columns, rows, timeColumns, rowsAffected, rowsChanged, insertId };
}

/** The sidecar refuses the body if its database is of another dialect. */
async function send<Answer>(post: Post, route: SqlRoute, dialect: Dialect, body: object): Promise<Answer> {
  const fromCallSite = rememberCallSite();
  const request = plainRequest(route, { dialects: { [dialect]: body }, arrays: true, driver_values: true });
  try {
    return (await post<Answer>(request)).answer;
  } catch (error) {
    throw fromCallSite(error);
  }
}

export async function runAsDriver(
  post: Post,
  dialect: Dialect,
  { sql, params }: DriverStatement,
): Promise<DriverResult> {
  return resultFrom(await send(post, "query", dialect, toWire(sql, params)));
}

export async function batchAsDriver(
  post: Post,
  dialect: Dialect,
  batch: readonly DriverStatement[],
): Promise<DriverResult[]> {
  const statements = batch.map(({ sql, params }) => toWire(sql, params));
  return (await send<{ results: WireResult[] }>(post, "batch", dialect, { statements })).results.map(resultFrom);
}

/** Of two columns with one name the later wins, as with every driver. */
export function objectsFrom<Row = Record<string, unknown>>({ columns, rows }: DriverResult): Row[] {
  return rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])) as Row);
}
