import type { DatabaseError } from "pg";
import { ServiceError } from "../../core/errors.ts";
import { databaseUnavailable, type SqlErrorCode, sqlError, statementTimeout } from "../errors.ts";

/** By whole SQLSTATE first, then by its class. */
const codes: Record<string, SqlErrorCode> = {
  23505: "UNIQUE_VIOLATION",
  "23P01": "UNIQUE_VIOLATION",
  23503: "FOREIGN_KEY_VIOLATION",
  23001: "FOREIGN_KEY_VIOLATION",
  23502: "NOT_NULL_VIOLATION",
  23: "CHECK_VIOLATION",
  // RAISE EXCEPTION, which is how a trigger refuses a change.
  P0001: "CHECK_VIOLATION",
  40001: "TRANSACTION_CONFLICT",
  "40P01": "TRANSACTION_CONFLICT",
  "55P03": "TRANSACTION_CONFLICT",
  42501: "SQL_DENIED",
  25006: "SQL_DENIED",
  25001: "SQL_NOT_ALLOWED",
  42: "SQL_SYNTAX",
  "0A": "SQL_SYNTAX",
  "3F": "SQL_SYNTAX",
  "08P01": "SQL_SYNTAX",
  21: "SQL_INVALID_VALUE",
  22: "SQL_INVALID_VALUE",
  "08": "UNAVAILABLE",
  53: "UNAVAILABLE",
  57: "UNAVAILABLE",
  58: "UNAVAILABLE",
};

export function translateError(error: unknown, timeout: number): ServiceError {
  if (error instanceof ServiceError) return error;
  const { severity, code = "", message, constraint, table, column, hint } = error as DatabaseError;
  if (severity === undefined || severity === "FATAL") return databaseUnavailable(error);
  if (code === "57014" && timeout > 0) return statementTimeout(timeout);
  const details = { sqlstate: code, constraint, table, column, hint };
  return sqlError(codes[code] ?? codes[code.slice(0, 2)] ?? "SQL_ERROR", message, details);
}
