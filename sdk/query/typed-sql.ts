import { cast } from "../sql/cast.ts";
import type { Operand } from "../sql/condition.ts";
import type { Scalar } from "../sql/statement.ts";
import type { Expr, Subject } from "../sql/writer.ts";
import type { Field } from "./field.ts";
import { onlyValue } from "./sources.ts";
import { fixedWidth } from "./timestamp.ts";
import { valueTypes } from "./value-types.ts";

export const toExpr = (subject: Subject): Expr =>
  typeof subject === "string" ? (writer) => writer.name(subject) : subject;

export const asText = (subject: Subject): Expr => cast(toExpr(subject), "text");

/** A stored time stamp in a form that compares as an instant. SQLite and JSON hold only text, in many spellings. */
function instant(subject: Subject, inJson: boolean): Expr {
  return (writer) => {
    const value = () => writer.subject(subject);
    if (writer.dialect === "sqlite") {
      // SQLite's date functions round to milliseconds, so the fraction goes around them.
      const seconds = `datetime(substr(${value()}, 1, 19) || ltrim(substr(${value()}, 20), '.0123456789'))`;
      return `(${seconds} || substr(printf('%.6f', '0' || substr(${value()}, 20, 7)), 2))`;
    }
    if (!inJson) return value();
    if (writer.dialect === "postgres") return `${value()}::timestamptz`;
    const local = `CAST(REGEXP_REPLACE(${value()}, 'Z$|[+-]..:..$', '') AS DATETIME(6))`;
    return `CONVERT_TZ(${local}, IF(${value()} REGEXP '[+-]..:..$', RIGHT(${value()}, 6), '+00:00'), '+00:00')`;
  };
}

const isInJson = (field: Field): boolean => !!field.route.steps || field.shape === "array";

/** One value of the field, ready to be compared with what `bindAs` writes. */
export const comparable = (field: Field, value: Subject): Subject =>
  field.scalar === "timestamp" ? instant(value, isInJson(field)) : value;

export function bindAs({ scalar }: Field): ((value: Operand) => Expr) | undefined {
  if (scalar === "timestamp") {
    return (value) => (writer) =>
      writer.bind(writer.dialect === "postgres" ? (value as string) : fixedWidth(value as string));
  }
  if (scalar !== "decimal") return undefined;
  return (value) => {
    const bound: Expr = (writer) => writer.bind(value as Scalar);
    return (writer) => (writer.dialect === "postgres" ? bound : cast(bound, "decimal"))(writer);
  };
}

/** The value of a field that is not `many`, or the whole of an array. */
export const storedValue = (field: Field): Subject =>
  onlyValue(field.route, field.shape === "scalar" ? valueTypes[field.scalar].kind : "json");

/** What ORDER BY and a cursor compare. A column stays bare where it can, so that its index serves. */
export function sortValue(field: Field): Subject {
  const value = storedValue(field);
  // Postgres and MySQL order an enum by its declaration, yet MySQL compares it as text.
  if (field.scalar === "enum") return asText(value);
  if (field.scalar === "decimal")
    return (writer) => (writer.dialect === "sqlite" ? cast(toExpr(value), "decimal") : toExpr(value))(writer);
  return isInJson(field) ? comparable(field, value) : value;
}
