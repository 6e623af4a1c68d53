import { fixedWidth } from "../../protocol/timestamp.ts";
import { cast } from "../sql/cast.ts";
import type { Operand } from "../sql/condition.ts";
import { programFault } from "../sql/errors.ts";
import type { Scalar } from "../sql/statement.ts";
import { sqliteInstant } from "../sql/time-filter.ts";
import type { Expr, Subject } from "../sql/writer.ts";
import type { Field } from "./field.ts";
import type { ScalarType } from "./field-options.ts";

export const asExpr = (subject: Subject): Expr =>
  typeof subject === "string" ? (writer) => writer.name(subject) : subject;

export const asText = (subject: Subject): Expr => cast(asExpr(subject), "text");

/** A stored time stamp in a form that compares as an instant. SQLite and JSON hold only text, in many spellings. */
function instant(subject: Subject, inJson: boolean): Expr {
  return (writer) => {
    const value = () => writer.subject(subject);
    if (writer.dialect === "sqlite") return sqliteInstant(value());
    if (!inJson) return value();
    if (writer.dialect === "postgres") return `${value()}::timestamptz`;
    const local = `CAST(REGEXP_REPLACE(${value()}, 'Z$|[+-]..:..$', '') AS DATETIME(6))`;
    return `CONVERT_TZ(${local}, IF(${value()} REGEXP '[+-]..:..$', RIGHT(${value()}, 6), '+00:00'), '+00:00')`;
  };
}

export const isInJson = (field: Field): boolean => !!field.route.steps || field.shape === "array";

/** MySQL's strings from JSON ignore trailing spaces, unless they are compared as bytes. */
export const exactText =
  (value: Subject): Expr =>
  (writer) =>
    writer.dialect === "mysql" ? `CAST(${writer.subject(value)} AS BINARY)` : writer.subject(value);

/** One value of the field, ready to be compared with what `bindAs` writes. */
export const comparable = (field: Field, value: Subject): Subject =>
  field.scalar === "timestamp" ? instant(value, isInJson(field)) : value;

export type Binder = (value: Operand) => Expr;

const bindPlain: Binder = (value) => (writer) => writer.bind(value as Scalar, undefined, "f");

const bindTimestamp: Binder = (value) => (writer) =>
  writer.bind(writer.dialect === "postgres" ? (value as string) : fixedWidth(value as string));

const bindDecimal: Binder = (value) => (writer) =>
  (writer.dialect === "postgres" ? bindPlain(value) : cast(bindPlain(value), "decimal"))(writer);

/** Postgres gives a parameter its column's type, and rejects a value beyond it. The column may be a narrow one. */
function bindWide(value: Operand, type: string, least: number, most: number): Expr {
  const size = Math.abs(Number(value));
  const wide = size > most || (size > 0 && size < least);
  return (writer) => bindPlain(value)(writer) + (wide && writer.dialect === "postgres" ? `::${type}` : "");
}

const bindInteger: Binder = (value) => bindWide(value, "int8", 0, 32_767);

const binders: { readonly [Type in ScalarType]?: Binder } = {
  timestamp: bindTimestamp,
  decimal: bindDecimal,
  int: bindInteger,
  bigint: bindInteger,
  float: (value) => bindWide(value, "float8", 1e-45, 3.4028235e38),
};

/** How a value of the type is written, where a bare placeholder will not do. */
export const bindAs = (type: ScalarType): Binder | undefined => binders[type];

export const storedValue = (field: Field): Subject => field.stored ?? programFault(field.name, "has no single value");

/** What ORDER BY and a cursor compare. A column stays bare where it can, so that its index serves. */
export function sortValue(field: Field): Subject {
  const value = storedValue(field);
  // Postgres and MySQL order an enum by its declaration, yet MySQL compares it as text.
  if (field.scalar === "enum") return asText(value);
  if (field.scalar === "decimal")
    return (writer) => (writer.dialect === "sqlite" ? cast(asExpr(value), "decimal") : asExpr(value))(writer);
  return field.scalar === "timestamp" && (isInJson(field) || !field.sortAsText) ? comparable(field, value) : value;
}
