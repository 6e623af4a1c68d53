import { messageOf, ServiceError } from "../../core/errors.ts";
import { keyColumns, type SqlErrorCode } from "../errors.ts";
import type { Failure } from "./messages.ts";

/** The first that matches SQLite's extended result code. */
const codes: [RegExp, SqlErrorCode][] = [
  [/CONSTRAINT_(UNIQUE|PRIMARYKEY|ROWID)/, "UNIQUE_VIOLATION"],
  [/CONSTRAINT_FOREIGNKEY/, "FOREIGN_KEY_VIOLATION"],
  [/CONSTRAINT_NOTNULL/, "NOT_NULL_VIOLATION"],
  [/CONSTRAINT_DATATYPE|MISMATCH|TOOBIG/, "SQL_INVALID_VALUE"],
  [/CONSTRAINT/, "CHECK_VIOLATION"],
  [/BUSY|LOCKED/, "TRANSACTION_CONFLICT"],
  [/READONLY|AUTH|PERM/, "SQL_DENIED"],
  [/IOERR|FULL|CANTOPEN|NOMEM/, "UNAVAILABLE"],
];

const STRICT_TYPE_MISMATCH = 3091;

/** `running` tells a fault in the text from one in the data: SQLite has a single code for both. */
export function failureFrom(error: unknown, running: boolean): Failure {
  const message = messageOf(error);
  if (error instanceof ServiceError) return { code: error.code as SqlErrorCode, message, details: error.details };
  const { code: name = "", rawCode } = error as { code?: string; rawCode?: number };
  let code = codes.find(([pattern]) => pattern.test(name))?.[1] ?? "SQL_ERROR";
  if (name === "SQLITE_ERROR") code = running ? "SQL_INVALID_VALUE" : "SQL_SYNTAX";
  if (rawCode === STRICT_TYPE_MISMATCH) code = "SQL_INVALID_VALUE";
  // ON DELETE RESTRICT is reported as a trigger's refusal.
  if (message === "FOREIGN KEY constraint failed") code = "FOREIGN_KEY_VIOLATION";
  const constraint = /constraint failed: (.+)/s.exec(message)?.[1];
  // A key is told as `table.a, table.b`, with no quotes, and a key on an expression as `index 'name'`.
  const namesColumns = code === "UNIQUE_VIOLATION" || code === "NOT_NULL_VIOLATION";
  const table = namesColumns ? /^(?!index ')([^.]+)\./.exec(constraint ?? "")?.[1] : undefined;
  const columns = table === undefined ? undefined : `, ${constraint}`.split(`, ${table}.`).slice(1);
  const named = code === "UNIQUE_VIOLATION" ? keyColumns(columns) : { column: columns?.[0] };
  return { code, message, details: { constraint, table, ...named } };
}
