import { ServiceError, unavailable } from "../core/errors.ts";

const statuses = {
  UNIQUE_VIOLATION: 409,
  FOREIGN_KEY_VIOLATION: 409,
  NOT_NULL_VIOLATION: 409,
  CHECK_VIOLATION: 409,
  TRANSACTION_CONFLICT: 409,
  LOCK_NOT_AVAILABLE: 409,
  TRANSACTION_ABORTED: 409,
  TRANSACTION_EXPIRED: 410,
  SQL_SYNTAX: 400,
  SQL_NOT_ALLOWED: 400,
  DIALECT_MISMATCH: 400,
  SQL_DENIED: 403,
  SQL_INVALID_VALUE: 422,
  RESULT_TOO_LARGE: 422,
  SCRIPT_ERROR: 422,
  SCRIPT_LIMIT: 422,
  SQL_ERROR: 500,
  UNAVAILABLE: 503,
  SQL_TIMEOUT: 504,
  SCRIPT_TIMEOUT: 504,
} as const;

export type SqlErrorCode = keyof typeof statuses;

export function sqlError(code: SqlErrorCode, message: string, details?: Record<string, unknown>): ServiceError {
  if (code === "UNAVAILABLE") return databaseUnavailable(message);
  return new ServiceError(statuses[code], code, message, { details });
}

/** The cause can name hosts and accounts, so it goes to the log alone. */
export const databaseUnavailable = (cause: unknown): ServiceError => unavailable("The database is unavailable", cause);

export const statementTimeout = (milliseconds: number): ServiceError =>
  sqlError("SQL_TIMEOUT", `The statement was stopped after ${milliseconds} ms (MIKCAR_SQL_TIMEOUT)`);

export const tooManyRows = (limit: number): ServiceError =>
  sqlError("RESULT_TOO_LARGE", `The result has more than ${limit} rows (MIKCAR_SQL_MAX_ROWS). Add a LIMIT.`);

export const tooManyBytes = (): ServiceError =>
  sqlError("RESULT_TOO_LARGE", "The result is larger than MIKCAR_SQL_MAX_RESULT. Select fewer rows or columns.");

export const clashingColumns = (column: string): ServiceError =>
  sqlError("SQL_SYNTAX", `The result has two columns named ${JSON.stringify(column)}. Give one another name with AS.`, {
    column,
  });

export const hasCode = (error: unknown, code: SqlErrorCode): boolean =>
  error instanceof ServiceError && error.code === code;

/** Whether the server refused a write because it takes none at all, as a former primary does after a failover. */
export const isReadOnlyRefusal = (error: unknown): boolean =>
  error instanceof ServiceError && error.details?.read_only === true;

/** The members of `details` that name the columns of a unique key. */
export const keyColumns = (columns: readonly string[] | undefined) => ({
  column: columns?.length === 1 ? columns[0] : undefined,
  columns,
});

export function withDetails(
  { status, code, message, details, headers, cause }: ServiceError,
  more: object,
): ServiceError {
  return new ServiceError(status, code, message, { details: { ...details, ...more }, headers, cause });
}

/** The same error, saying which statement of a batch or script it came from. */
export const atStatement = (error: unknown, statement: number): unknown =>
  error instanceof ServiceError ? withDetails(error, { statement }) : error;
