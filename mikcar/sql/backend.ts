import type { Param } from "./params.ts";
import type { Pooled } from "./pool.ts";
import type { Statement } from "./statement.ts";

export type Dialect = "postgres" | "sqlite" | "mysql";

/** How values are spelled in JSON. With all three off, it is the original mikcar format. */
export interface Format {
  /** Numbers that JavaScript would round become strings. */
  quoteNumbers: boolean;
  /** Binary values are `{"$bytes": base64}` and not a bare string. */
  tagBytes: boolean;
  /** An instant is written as `toISOString` does, with `Z` and at least three decimals. */
  zulu: boolean;
}

export interface Output {
  format: Format;
  maxRows: number;
  maxBytes: number;
  /** Each row is an array, so columns may share a name. */
  arrays?: boolean;
}

export interface Result {
  /** A JSON array of rows. Absent when the statement has no columns or its rows were not asked for. */
  rows?: string;
  /** The rows returned or, for a statement with no columns, changed. */
  count: number;
  /** For rows that are arrays, the name of each column. */
  columns?: string[];
  /** The columns that hold tagged binary values: by name, or for arrays by index. */
  binary?: string[];
  /** On SQLite and MySQL, the key of an inserted row, in digits. */
  insertId?: string;
}

/** Every failure is a `ServiceError`. */
export interface Connection extends Pooled {
  /** Runs one statement. With no `output`, rows are counted and dropped. */
  run(statement: Statement, params: readonly Param[], output: Output | undefined): Promise<Result>;
  /** Runs trusted text as it is. */
  exec(sql: string): Promise<void>;
}

export interface ConnectOptions {
  /** Milliseconds for each statement; 0 for no limit. */
  timeout: number;
  role: "read" | "write" | "migrate";
}

/** `serial` is for scripts, which decide what to write from what they have read. */
export type TransactionMode = "read" | "write" | "serial";

export interface Backend {
  dialect: Dialect;
  connect(options: ConnectOptions): Promise<Connection>;
  /** The statements that open a transaction. `attempt` counts from 0, and is absent when there will be no other. */
  begin(mode: TransactionMode, attempt?: number): string[];
  /** Called after the last connection has closed. */
  dispose?(): void;
}
