import type { Dialect } from "./dialect.ts";
import type { Param } from "./params.ts";
import type { Pooled } from "./pool.ts";
import type { Statement } from "./statement.ts";

export type { Dialect };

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
  /** Values are as the database's usual Node.js driver gives them, which libraries written for that driver expect. */
  driverValues?: boolean;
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
  /** With `driverValues`, the columns of which a driver makes something that JSON cannot hold. */
  kinds?: ("time" | "float" | null)[];
  /** With `driverValues` on MySQL, how many of the matched rows an UPDATE altered. */
  changed?: number;
}

export const ISOLATION_LEVELS = ["read uncommitted", "read committed", "repeatable read", "serializable"] as const;

export interface TransactionOptions {
  isolation?: (typeof ISOLATION_LEVELS)[number] | undefined;
  /** The database refuses every write. */
  readOnly?: boolean | undefined;
  /** Counts from 0. Set when a conflict will lead to another attempt, so that giving way early costs little. */
  attempt?: number | undefined;
}

/** Every failure is a `ServiceError`. */
export interface Connection extends Pooled {
  /** Runs one statement. With no `output`, rows are counted and dropped. */
  run(statement: Statement, params: readonly Param[], output: Output | undefined): Promise<Result>;
  /** Runs trusted text as it is. */
  exec(sql: string): Promise<void>;
  /** On Postgres, runs a `COPY ... FROM STDIN` with these lines. */
  copyFrom?(sql: string, data: string): Promise<void>;
  /** Opens a transaction along with the next statement. */
  begin(options: TransactionOptions): void;
  commit(): Promise<void>;
  /**
   * Rolls back what is open and clears the session's state, locks included. Gives nothing if that was done along with
   * the last statement. It never rejects: unless the server confirms the reset, the connection is `broken`.
   */
  reset(): Promise<void> | undefined;
  /** Follows `reset`, with work that only the connection's next user must wait for. It never rejects either. */
  configure?(): Promise<void>;
}

export interface ConnectOptions {
  /** Milliseconds for each statement; 0 for no limit. */
  timeout: number;
  /** A connection for migrations keeps its session from one statement to the next. */
  role: "read" | "write" | "migrate";
}

/** Answers some reads at once, with no connection. */
export interface ReadShortcut {
  /** Gives nothing unless it is sure to be quick and right. */
  read(statement: Statement, params: readonly Param[], output: Output): Result | undefined;
  /** Tells it of a read that a connection has answered. */
  noteSuccess(statement: Statement): void;
}

export interface Backend {
  dialect: Dialect;
  connect(options: ConnectOptions): Promise<Connection>;
  shortcut?: ReadShortcut;
  /** Called after the last connection has closed. */
  dispose?(): void;
}
