import type { ConnectOptions, Output, Result } from "../backend.ts";
import type { SqlErrorCode } from "../errors.ts";
import type { Param } from "../params.ts";

export interface Setup {
  path: string;
  role: ConnectOptions["role"];
  /** Set for a database that lasts only as long as the sidecar: the folder to remove if that is killed. */
  scratchFolder: string | undefined;
  parent: number;
}

export interface Query {
  sql: string;
  verb: string;
  params: readonly Param[];
  output: Output | undefined;
  /** Opens a transaction first. */
  begin: boolean;
}

/** `end` also resets the session, as a query outside a transaction does. */
export type Command = { exec: string } | { end: "COMMIT" | "ROLLBACK" } | Query;

export type Failure = { code: SqlErrorCode; message: string; details?: Record<string, unknown> | undefined };

/** `session` is there after a reset, and is "spent" if only a new process would be as new. */
export type Outcome = ({ result: Result } | Failure) & { session?: "new" | "spent" };
