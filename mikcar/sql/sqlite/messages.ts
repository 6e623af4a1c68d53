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

export type Command = { exec: string } | { sql: string; verb: string; params: readonly Param[]; output?: Output };

export type Outcome =
  { result: Result } | { code: SqlErrorCode; message: string; details?: Record<string, unknown> | undefined };
