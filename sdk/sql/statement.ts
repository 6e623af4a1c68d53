export type Dialect = "postgres" | "sqlite" | "mysql";

/** A value that every dialect can bind. */
export type Scalar = null | boolean | number | bigint | string | Date | Uint8Array;

/** Lists are bound on Postgres only. */
export type Param = Scalar | readonly Param[];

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

/** Without a named dialect nothing is compiled until it is read, since the database may turn out to be another. */
export class BuiltStatement<Row> implements Statement<Row> {
  declare readonly sql: string;
  declare readonly params: Param[];
  readonly #compile: (dialect: Dialect) => Compiled;
  readonly #dialect: Dialect;
  #compiled: Compiled | undefined;

  constructor(compile: (dialect: Dialect) => Compiled, dialect?: Dialect) {
    this.#compile = compile;
    this.#dialect = dialect ?? "postgres";
    if (dialect === undefined) {
      Object.defineProperty(this, "sql", lazySql);
      Object.defineProperty(this, "params", lazyParams);
    } else {
      this.#compiled = compile(dialect);
      this.sql = this.#compiled.sql;
      this.params = this.#compiled.params;
    }
  }

  toDialect(dialect: Dialect): Statement<Row> {
    return this.#compiled && dialect === this.#dialect ? this : new BuiltStatement(this.#compile, dialect);
  }

  toJSON(): Compiled {
    this.#compiled ??= this.#compile(this.#dialect);
    return this.#compiled;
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
