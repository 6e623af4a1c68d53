import { programFault } from "./errors.ts";
import { isSql, type Param, type Scalar } from "./statement.ts";
import type { Expr } from "./writer.ts";

export function isScalar(value: unknown): value is Scalar {
  switch (typeof value) {
    case "string":
    case "boolean":
    case "bigint":
      return true;
    case "number":
      return Number.isFinite(value);
    default:
      return value === null || value instanceof Uint8Array || (value instanceof Date && !Number.isNaN(+value));
  }
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || !value) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

/** Postgres refuses a NUL, and half of a surrogate pair has no UTF-8 form. */
export const isStorable = (text: string): boolean => !text.includes("\0") && text.isWellFormed();

export function describeValue(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  return typeof value === "function" || (typeof value === "object" && !(value instanceof Date))
    ? "an object"
    : String(value);
}

const isParam = (value: unknown): value is Param => (Array.isArray(value) ? value.every(isParam) : isScalar(value));

/** A fragment as it is, and a value as a parameter. */
export function toExpr(value: unknown, field: string): Expr {
  if (isSql(value)) return value.expr;
  if (!isParam(value)) programFault(field, `cannot bind ${describeValue(value)}`);
  return (writer) =>
    Array.isArray(value) && writer.dialect !== "postgres"
      ? writer.unsupported("a list as a parameter: use sql.join or sql.json")
      : writer.bind(value);
}

export const toJsonText = (value: unknown): string =>
  JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `${item}` : item));
