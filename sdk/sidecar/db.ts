import type { FinishedRows } from "../../protocol/page-rows.ts";
import { rememberCallSite } from "../core/call-site.ts";
import { stringify } from "../core/json.ts";
import { ValidationProblem } from "../core/problem.ts";
import type { Finish, InSidecar } from "../sql/page.ts";
import type { BuiltStatement, Dialect, Statement } from "../sql/statement.ts";
import { postShared } from "./db-multi.ts";
import {
  type Answered,
  builtRequest,
  type Post,
  plainRequest,
  postJson,
  type SqlRequest,
  type SqlRoute,
} from "./db-request.ts";
import { runTransaction, type TransactionOptions, type TransactionScope } from "./db-transaction.ts";
import { rowsFrom, toWire, type WireRows, type WireStatement } from "./db-values.ts";
import { isSidecarError } from "./error.ts";

/** Hand-written SQL, sent as it is. `$1` placeholders work on every database. */
export interface RawStatement {
  readonly sql: string;
  readonly params?: readonly unknown[] | undefined;
}

/** What `db` runs: a statement from `mik-sdk/sql`, or hand-written SQL. */
export type Runnable<Row = unknown> = Statement<Row> | RawStatement;

type AnyRow = Record<string, unknown>;

/** What a write did. */
export interface ExecuteResult {
  /** How many rows it inserted, matched or deleted. */
  rowsAffected: number;
  /** On SQLite and MySQL, the key that an INSERT generated. A string beyond 2^53. */
  lastInsertId?: number | string;
}

/** The outcome of one statement of a batch. */
export interface BatchResult<Row = AnyRow> extends ExecuteResult {
  rows: Row[];
}

/** Rows as arrays of values, in the order of `columns`. Two columns may have the same name. */
export interface ArrayResult<Row = unknown[]> {
  columns: string[];
  rows: Row[];
}

/** What `db.page` needs of a resource. */
export interface Pageable<Query, Options, Page> {
  paged(
    query: Query,
    options?: Options,
  ): { select: Runnable; count?: Runnable | undefined; finish(rows: AnyRow[], countRows?: AnyRow[]): Page };
}

/** The calls of `db` that need one request each. */
export interface Db {
  /** The rows of a SELECT, or of a write with RETURNING. */
  query<Row = AnyRow>(statement: Runnable<Row>): Promise<Row[]>;
  /** The first row, or `undefined` when there is none. */
  one<Row = AnyRow>(statement: Runnable<Row>): Promise<Row | undefined>;
  /** Runs a statement for its effect, and drops any rows. */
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

/** What `db` and a transaction have in common. A function that takes it works with either. */
export interface Queryable extends Omit<Db, "script"> {
  /** Like `query`, with each row an array. Use it where columns share a name, as in a join. */
  arrays<Row extends unknown[] = unknown[]>(statement: Runnable): Promise<ArrayResult<Row>>;
  /** Runs `work` in a transaction. Inside another, it is a savepoint: a throw undoes only what `work` did. */
  transaction<Result>(work: (tx: Transaction) => Result | Promise<Result>): Promise<Result>;
}

/** An open transaction. Its statements run in the order of the calls, and it is of no use once its callback has ended. */
export interface Transaction extends Queryable {}

/** The type of `db`. */
export interface Database extends Db, Queryable {
  /**
   * Runs `work` in a transaction, which commits when `work` returns and rolls back when it throws. Only statements
   * that go through `tx` are part of it.
   *
   * @example
   * ```ts
   * import { db } from "mik-sdk/sidecar";
   * import { sql } from "mik-sdk/sql";
   *
   * export const withdraw = (id: number, amount: number) =>
   *   db.transaction(
   *     async (tx) => {
   *       const account = await tx.one(sql<{ balance: number }>`SELECT balance FROM accounts WHERE id = ${id}`);
   *       if (!account || account.balance < amount) throw new Error("Insufficient funds");
   *       await tx.execute(sql`UPDATE accounts SET balance = ${account.balance - amount} WHERE id = ${id}`);
   *     },
   *     { isolation: "serializable", retries: 5 },
   *   );
   * ```
   */
  transaction<Result>(
    work: (tx: Transaction) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
}

interface WireCounts {
  rows_affected: number;
  last_insert_id?: number | string;
}

interface WireArrays extends WireRows {
  columns: string[];
}

interface WireBatch {
  results: (WireRows & WireCounts)[];
  /** The finished rows. They are still text, unless the answer came among others. */
  page?: string | unknown[];
}

function compile(statement: Runnable, dialect: Dialect): WireStatement {
  if (typeof statement !== "object") throw new TypeError("Pass a built statement, sql`...` or { sql, params }");
  const written = (statement as Partial<BuiltStatement<unknown>>)["~write"]?.(dialect);
  const compiled = written ?? ("toDialect" in statement ? statement.toDialect(dialect) : statement);
  return toWire(compiled.sql, compiled.params ?? [], written?.uses);
}

/** The sidecar is the first to know that a value of a client's filter or cursor does not fit its column. That is a 400. */
function blamingClient(error: unknown, statements: readonly Runnable[]): unknown {
  if (!isSidecarError(error) || typeof error.details.parameter !== "number") return error;
  const statement = statements[Number(error.details.statement ?? 0)] as Partial<BuiltStatement<unknown>> | undefined;
  const field = statement?.["~clientField"]?.(error.details.parameter, error.details.dialect);
  const message = "has a value or an operator that does not fit the type of the column";
  return field === undefined ? error : new ValidationProblem("Invalid query", [{ field, message }]);
}

function requestFor(route: SqlRoute, statement: Runnable, more?: object): SqlRequest {
  if (typeof statement === "object" && "toDialect" in statement) {
    return builtRequest(route, (dialect) => compile(statement, dialect), more);
  }
  return plainRequest(route, { ...compile(statement, "postgres"), ...more });
}

function countsFrom({ rows_affected, last_insert_id }: WireCounts): ExecuteResult {
  return { rowsAffected: rows_affected, ...(last_insert_id !== undefined && { lastInsertId: last_insert_id }) };
}

/** How the sidecar can finish a page's rows, if it can. It would not apply a statement's own decoding. */
function inSidecar<Page>(plan: { select: Runnable; finish(rows: AnyRow[]): Page }): InSidecar<Page> | undefined {
  const isDecoded = (plan.select as Partial<BuiltStatement<unknown>>)["~decode"];
  return isDecoded ? undefined : (plan.finish as Finish<Page>)["~inSidecar"];
}

function callsOver(post: Post): Omit<Queryable, "transaction"> {
  /** Gives what `read` makes of the answer. */
  function send<Answer, Result>(
    request: SqlRequest,
    statements: readonly Runnable[],
    read: (answered: Answered<Answer>) => Result,
  ): Promise<Result> {
    const fromCallSite = rememberCallSite();
    return post<Answer>(request).then(read, (error) => {
      throw fromCallSite(blamingClient(error, statements));
    });
  }

  /** The same for one statement. This is the common case, and an async function would add three turns of the job queue. */
  function run<Answer, Result>(
    route: SqlRoute,
    statement: Runnable,
    read: (answered: Answered<Answer>) => Result,
    more?: object,
  ): Promise<Result> {
    try {
      return send(requestFor(route, statement, more), [statement], read);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  return {
    query: (statement) => run("query", statement, ({ answer }: Answered<WireRows>) => rowsFrom(answer, statement)),

    one: <Row>(statement: Runnable<Row>) =>
      run("query", statement, ({ answer }: Answered<WireRows>) => rowsFrom<Row>(answer, statement)[0]),

    execute: (statement) => run("execute", statement, ({ answer }: Answered<WireCounts>) => countsFrom(answer)),

    arrays<Row>(statement: Runnable) {
      const read = ({ answer }: Answered<WireArrays>) => ({ columns: answer.columns, rows: rowsFrom<Row>(answer) });
      return run("query", statement, read, { arrays: true });
    },

    async batch(statements) {
      const request = builtRequest("batch", (dialect) => ({
        statements: statements.map((statement) => compile(statement, dialect)),
      }));
      return (await send(request, statements, ({ answer }: Answered<WireBatch>) =>
        answer.results.map((result, at) => ({ rows: rowsFrom(result, statements[at]), ...countsFrom(result) })),
      )) as never;
    },

    async page(resource, query, options) {
      const plans: Partial<Record<Dialect, ReturnType<typeof resource.paged>>> = {};
      const planFor = (dialect: Dialect) =>
        (plans[dialect] ??= resource.paged(query, { ...options, dialect } as never));
      const request = builtRequest("batch", (dialect) => {
        const plan = planFor(dialect);
        const statements = [compile(plan.select, dialect)];
        if (plan.count) statements.push(compile(plan.count, dialect));
        return { statements, side_effects: false, page: inSidecar(plan)?.request };
      });
      return await send(request, [], ({ answer: { results, page }, dialect }: Answered<WireBatch>) => {
        const plan = planFor(dialect);
        const found = results[0] as WireRows as WireRows & FinishedRows;
        const countRows = results[1] && rowsFrom<AnyRow>(results[1], plan.count);
        const short = inSidecar(plan);
        if (!short || page === undefined) return plan.finish(rowsFrom(found, plan.select), countRows);
        found.page = typeof page === "string" ? page : stringify(page);
        return short.finish(found, countRows);
      });
    },
  };
}

function transactionOver(scope: TransactionScope): Transaction {
  return {
    ...callsOver(scope.post),
    async transaction(work, ...options: unknown[]) {
      if (options[0] !== undefined)
        throw new TypeError("A nested transaction takes no options: it has the outer one's");
      return await scope.nest((inner) => work(transactionOver(inner)));
    },
  };
}

/**
 * The sidecar's database. Built statements are compiled for whichever kind it is.
 *
 * @example
 * ```ts
 * import { db } from "mik-sdk/sidecar";
 * import { sql } from "mik-sdk/sql";
 *
 * export const findUser = (id: number) => db.one(sql<{ name: string }>`SELECT name FROM users WHERE id = ${id}`);
 * ```
 */
export const db: Database = /* @__PURE__ */ Object.assign(/* @__PURE__ */ callsOver(postShared), {
  async script<Result>(script: string, input?: unknown) {
    if (typeof script !== "string") throw new TypeError("Pass the script as a string");
    const fromCallSite = rememberCallSite();
    try {
      return (await postJson<{ result: Result }>("/script", stringify({ script, input, typed: true }))).answer.result;
    } catch (error) {
      throw fromCallSite(error);
    }
  },

  transaction: <Result>(work: (tx: Transaction) => Result | Promise<Result>, options?: TransactionOptions) =>
    runTransaction((scope) => work(transactionOver(scope)), options),
});
