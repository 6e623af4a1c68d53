import type { DatabaseError } from "pg";
import { ServiceError } from "../../core/errors.ts";
import {
  databaseUnavailable,
  keyColumns,
  type SqlErrorCode,
  sqlError,
  statementTimeout,
  withDetails,
} from "../errors.ts";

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

const NAME = String.raw`(?:"(?:[^"]|"")+"|[^\s"(),]+)`;
/** `Key (a, "B")=(1, 2) already exists`, in the server's language. A key on an expression does not match. */
const KEY = new RegExp(String.raw`^[^(]*\((${NAME}(?:, ${NAME})*)\)=\(`);

function columnsOfKey(detail = ""): string[] | undefined {
  const names = KEY.exec(detail)?.[1]?.match(new RegExp(NAME, "g"));
  return names?.map((name) => (name[0] === '"' ? name.slice(1, -1).replaceAll('""', '"') : name));
}

export function translateError(error: unknown, timeout: number): ServiceError {
  if (error instanceof ServiceError) return error;
  const { severity, code = "", message, constraint, table, column, hint, where, position } = error as DatabaseError;
  const { detail, routine } = error as DatabaseError;
  if (severity === undefined || severity === "FATAL") return databaseUnavailable(error);
  if (code === "57014" && timeout > 0) return statementTimeout(timeout);
  // A value that its type cannot read has the context `unnamed portal parameter $2`, in the server's language.
  const parameter = code.startsWith("22")
    ? Number(/^[^$\n]*\$(\d+)[^\n]*$/.exec(where ?? "")?.[1]) || undefined
    : undefined;
  const details = {
    sqlstate: code,
    constraint,
    table,
    column,
    hint,
    parameter,
    position: Number(position) || undefined,
    read_only: code === "25006" || undefined,
    ...(code === "23505" && keyColumns(columnsOfKey(detail))),
  };
  // NOWAIT and lock_timeout share a code. Only the second comes as an interrupt.
  if (code === "55P03" && routine !== "ProcessInterrupts") return sqlError("LOCK_NOT_AVAILABLE", message, details);
  return sqlError(codes[code] ?? codes[code.slice(0, 2)] ?? "SQL_ERROR", message, details);
}

/** No such operator, an ambiguous one, and a type that does not fit. */
const TYPE_MISMATCHES = ["42883", "42725", "42804"];

/** The same error; if it is about a comparison of types that do not fit, with that comparison's parameter. */
export function withParameter(error: unknown, sql: string): unknown {
  if (!(error instanceof ServiceError) || !TYPE_MISMATCHES.includes(`${error.details?.sqlstate}`)) return error;
  // The position counts characters from 1, and is that of the operator.
  const rest = Array.from(sql)
    .slice(Number(error.details?.position ?? Number.POSITIVE_INFINITY) - 1)
    .slice(0, 40)
    .join("");
  const number = /^(?:[!<>=~*&]+|[A-Z ]+?)[ (]+\$(\d+)/.exec(rest)?.[1];
  return number ? withDetails(error, { parameter: Number(number) }) : error;
}
