import type { Dialect, Param } from "./param.ts";
import { type Expr, Writer } from "./writer.ts";

export type { Dialect, Param, Scalar } from "./param.ts";

export interface Compiled {
  readonly sql: string;
  readonly params: Param[];
}

/** SQL text with its bound values. It equals, spreads and serialises as the plain `{ sql, params }`. */
export interface Statement<Row = Record<string, unknown>> extends Compiled {
  /** The same statement for another database. */
  toDialect(dialect: Dialect): Statement<Row>;
  /** Carries the row type; never set. */
  readonly "~row"?: Row;
}

/** Any statement or fragment, where it is used as a part of another. */
export type Sql = Statement<unknown>;

/** Changes a row of the result in place. */
export type Decoder = (row: Record<string, unknown>) => void;

/** SQL whose rows have columns of a declared type. */
export type DecodedExpr = Expr & { readonly decode?: Decoder | undefined };

interface WrittenStatement extends Compiled {
  /** What each parameter is for. Empty if all are values of hand-written SQL. */
  readonly uses: string;
}

type FirstParam = number | ((dialect: Dialect) => number);

/** Without a named dialect nothing is compiled until it is read, since the database may turn out to be another. */
export class BuiltStatement<Row> implements Statement<Row> {
  declare readonly sql: string;
  declare readonly params: Param[];
  readonly #expr: Expr;
  readonly #dialect: Dialect | undefined;
  readonly #firstParam: FirstParam;
  #written: WrittenStatement | undefined;

  constructor(expr: Expr, dialect?: Dialect, firstParam: FirstParam = 1) {
    this.#expr = expr;
    this.#dialect = dialect;
    this.#firstParam = firstParam;
    if (dialect === undefined) {
      Object.defineProperty(this, "sql", lazySql);
      Object.defineProperty(this, "params", lazyParams);
    } else {
      this.#written = this["~write"](dialect);
      this.sql = this.#written.sql;
      this.params = this.#written.params;
    }
  }

  get expr(): Expr {
    return this.#expr;
  }

  toDialect(dialect: Dialect): Statement<Row> {
    return dialect === this.#dialect ? this : new BuiltStatement(this.#expr, dialect, this.#firstParam);
  }

  toJSON(): Compiled {
    this.#written ??= this["~write"](this.#dialect ?? "postgres");
    return { sql: this.#written.sql, params: this.#written.params };
  }

  /** What `db` sends. */
  "~write"(dialect: Dialect): WrittenStatement {
    if (this.#written && dialect === this.#dialect) return this.#written;
    const first = this.#firstParam;
    const writer = new Writer(dialect, typeof first === "number" ? first : first(dialect));
    const sql = this.#expr(writer, true);
    const { params, uses } = writer;
    return { sql, params, uses: uses[0] !== "-" || /[^-]/.test(uses) ? uses : "" };
  }

  get "~decode"(): Decoder | undefined {
    return (this.#expr as DecodedExpr).decode;
  }

  /** The client's field that a parameter came from, if it came from a client. */
  "~clientField"(parameter: number, dialect: unknown = "postgres"): string | undefined {
    const writer = new Writer(dialect as Dialect, 1);
    this.#expr(writer, true);
    return writer.clientFields[parameter];
  }

  [Symbol.for("nodejs.util.inspect.custom")](): Compiled {
    return this.toJSON();
  }
}

const lazySql = {
  enumerable: true,
  get(this: BuiltStatement<unknown>): string {
    return this.toJSON().sql;
  },
};

const lazyParams = {
  enumerable: true,
  get(this: BuiltStatement<unknown>): Param[] {
    return this.toJSON().params;
  },
};

export function isSql(value: unknown): value is BuiltStatement<unknown> {
  return value instanceof BuiltStatement;
}

/** A fragment in parentheses, so that no operator around it can bind to a part of it. */
export function enclosed(fragment: Sql): Expr {
  if (!isSql(fragment)) throw new TypeError("Expected a fragment made with sql`...`");
  return (writer) => `(${fragment.expr(writer)})`;
}
