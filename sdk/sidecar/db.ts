import { ValidationProblem } from "../core/problem.ts";
import type { BuiltStatement, Dialect, Statement } from "../sql/statement.ts";
import { postInDialect, postSql } from "./db-request.ts";
import { rowsFrom, toWire, type WireRows, type WireStatement } from "./db-values.ts";
import { isSidecarError } from "./error.ts";

/** Hand-written SQL, sent as it is. `$1` placeholders work on every database. */
export interface RawStatement {
  readonly sql: string;
  readonly params?: readonly unknown[] | undefined;
}

export type Runnable<Row = unknown> = Statement<Row> | RawStatement;

type AnyRow = Record<string, unknown>;

export interface ExecuteResult {
  rowsAffected: number;
  /** On SQLite and MySQL, the key that an INSERT generated. A string beyond 2^53. */
  lastInsertId?: number | string;
}

export interface BatchResult<Row = AnyRow> extends ExecuteResult {
  rows: Row[];
}

/** What `db.page` needs of a resource. */
export interface Pageable<Query, Options, Page> {
  paged(
    query: Query,
    options?: Options,
  ): { select: Runnable; count?: Runnable | undefined; finish(rows: AnyRow[], countRows?: AnyRow[]): Page };
}

export interface Db {
  /** The rows of a SELECT, or of a write with RETURNING. */
  query<Row = AnyRow>(statement: Runnable<Row>): Promise<Row[]>;
  /** The first row, or `undefined` when there is none. */
  one<Row = AnyRow>(statement: Runnable<Row>): Promise<Row | undefined>;
  execute(statement: Runnable): Promise<ExecuteResult>;
  /** Runs the statements in one transaction, and gives a result for each. */
  batch<const Statements extends readonly Runnable[]>(
    statements: Statements,
  ): Promise<{
    -readonly [At in keyof Statements]: BatchResult<Statements[At] extends Statement<infer Row> ? Row : AnyRow>;
  }>;
  /** Runs JavaScript in the sidecar, in one transaction, with `sql.query`, `sql.execute` and `input`. */
  script<Result = unknown>(source: string, input?: unknown): Promise<Result>;
  /** One page of a resource, as `{ data, meta }`. `filter` is the server's own restriction, such as a tenant. */
  page<Query, Options, Page>(
    resource: Pageable<Query, Options, Page>,
    query: NoInfer<Query>,
    options?: Omit<NoInfer<Options> & object, "dialect">,
  ): Promise<Page>;
}

interface WireCounts {
  rows_affected: number;
  last_insert_id?: number | string;
}

interface WireBatch {
  results: (WireRows & WireCounts)[];
}

function compile(statement: Runnable, dialect: Dialect): WireStatement {
  if (typeof statement !== "object") throw new TypeError("Pass a built statement, sql`...` or { sql, params }");
  const { sql, params = [] } = "toDialect" in statement ? statement.toDialect(dialect) : statement;
  return toWire(sql, params);
}

/** Postgres is the first to know that a value of a client's filter or cursor does not fit its column. That is a 400. */
function blamingClient(error: unknown, statements: readonly Runnable[]): unknown {
  if (!isSidecarError(error) || typeof error.details.parameter !== "number") return error;
  const statement = statements[Number(error.details.statement ?? 0)] as Partial<BuiltStatement<unknown>> | undefined;
  const field = statement?.["~clientField"]?.(error.details.parameter);
  const message = "has a value or an operator that does not fit the type of the column";
  return field === undefined ? error : new ValidationProblem("Invalid query", [{ field, message }]);
}

async function send<Answer>(path: string, statement: Runnable): Promise<Answer> {
  const isBuilt = typeof statement === "object" && "toDialect" in statement;
  const sent = isBuilt
    ? postInDialect<Answer>(path, (dialect) => compile(statement, dialect))
    : postSql<Answer>(path, compile(statement, "postgres"));
  try {
    return (await sent).answer;
  } catch (error) {
    throw blamingClient(error, [statement]);
  }
}

function countsFrom({ rows_affected, last_insert_id }: WireCounts): ExecuteResult {
  return { rowsAffected: rows_affected, ...(last_insert_id !== undefined && { lastInsertId: last_insert_id }) };
}

/** The sidecar's database. Built statements are compiled for whichever kind it is. */
export const db: Db = {
  query: async (statement) => rowsFrom(await send("/query", statement)),

  one: async (statement) => (await db.query(statement))[0],

  execute: async (statement) => countsFrom(await send("/execute", statement)),

  async batch(statements) {
    const { answer } = await postInDialect<WireBatch>("/batch", (dialect) => ({
      statements: statements.map((statement) => compile(statement, dialect)),
    })).catch((error) => {
      throw blamingClient(error, statements);
    });
    return answer.results.map((result) => ({ rows: rowsFrom(result), ...countsFrom(result) })) as never;
  },

  async script<Result>(script: string, input?: unknown) {
    if (typeof script !== "string") throw new TypeError("Pass the script as a string");
    return (await postSql<{ result: Result }>("/script", { script, input })).answer.result;
  },

  async page(resource, query, options) {
    const plans: Partial<Record<Dialect, ReturnType<typeof resource.paged>>> = {};
    const planFor = (dialect: Dialect) => (plans[dialect] ??= resource.paged(query, { ...options, dialect } as never));
    const { answer, dialect } = await postInDialect<WireBatch>("/batch", (dialect) => {
      const { select, count } = planFor(dialect);
      return { statements: (count ? [select, count] : [select]).map((statement) => compile(statement, dialect)) };
    });
    const [rows = [], countRows] = answer.results.map((result) => rowsFrom<AnyRow>(result));
    return planFor(dialect).finish(rows, countRows);
  },
};
