import type { QueryError } from "mysql2";
import { ServiceError } from "../../core/errors.ts";
import { databaseUnavailable, type SqlErrorCode, sqlError } from "../errors.ts";

const byNumber: [SqlErrorCode, ...number[]][] = [
  ["UNIQUE_VIOLATION", 1022, 1062, 1169, 1586],
  ["FOREIGN_KEY_VIOLATION", 1216, 1217, 1451, 1452],
  ["NOT_NULL_VIOLATION", 1048, 1364],
  // 1644 is SIGNAL, which is how a trigger refuses a change.
  ["CHECK_VIOLATION", 1644, 3819, 4025],
  ["TRANSACTION_CONFLICT", 1020, 1205, 1213, 3572],
  ["SQL_DENIED", 1044, 1142, 1143, 1227, 1290, 1370, 1792, 1836],
  ["SQL_SYNTAX", 1052, 1111, 1136, 1295],
  ["SQL_INVALID_VALUE", 1153, 1242, 1265, 1366],
  ["UNAVAILABLE", 1021, 1040, 1053, 1114, 1927],
];

const byClass: Record<string, SqlErrorCode> = { 42: "SQL_SYNTAX", 22: "SQL_INVALID_VALUE", "08": "UNAVAILABLE" };

export function translateError(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const { errno = 0, sqlState, fatal, message } = error as QueryError;
  if (!sqlState) return fatal ? databaseUnavailable(error) : sqlError("SQL_ERROR", message);
  const code = byNumber.find((entry) => entry.includes(errno))?.[0] ?? byClass[sqlState.slice(0, 2)] ?? "SQL_ERROR";
  const [, key, named] = /for key '([^']+)'$|[Cc](?:ONSTRAINT|onstraint) [`']([^`']+)/.exec(message) ?? [];
  const column = code === "NOT_NULL_VIOLATION" ? /'(.+)'/s.exec(message)?.[1] : undefined;
  // 1290 names whichever option of the server stands in the way.
  const isReadOnly = errno === 1792 || errno === 1836 || (errno === 1290 && /read.only/.test(message));
  return sqlError(code, message, {
    sqlstate: sqlState,
    constraint: key ?? named,
    column,
    read_only: isReadOnly || undefined,
  });
}
