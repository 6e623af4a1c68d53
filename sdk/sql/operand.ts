import { fixedWidth, readTimestamp } from "../../protocol/timestamp.ts";
import { clientFault, programFault } from "./errors.ts";
import type { Scalar } from "./statement.ts";
import type { Expr, Subject, Use, Writer } from "./writer.ts";

/** A computed column. `holds` is what we know of its type, since the sidecar can look up only that of a real column. */
export type ComputedExpr = Expr & { readonly holds?: "number" | "text" | "timestamp" | undefined };

export const isNumeric = (text: string): boolean => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);

/** A value that a column is compared with. `client` is the field that a client gave it for. */
export function bindBesideColumn(value: Scalar, writer: Writer, client: string | undefined, use: Use): string {
  // MySQL compares a text column with a number as numbers, so 0 would equal nearly any text. The sidecar knows the
  // column's type and puts this right for any value; this guards those who bring their own driver.
  if (writer.dialect === "mysql" && use === "f") {
    if (typeof value === "number" && (client || !value)) return writer.bind(`${value}`, client, use);
    if (typeof value === "boolean" && client) return writer.bind(`${+value}`, client, "b");
  }
  return writer.bind(value, client, use);
}

/** A value that a computed column is compared with. Only Postgres gives it the type of the other side. */
export function bindBesideComputed(
  value: Scalar,
  subject: ComputedExpr,
  name: string,
  writer: Writer,
  client: string | undefined,
  use: Use,
): string {
  const { dialect } = writer;
  const { holds } = subject;
  const bind = (item: Scalar) => writer.bind(item, client, use);
  if (dialect === "postgres") return bind(value);
  if (typeof value === "string" && !isNumeric(value)) {
    const instant = holds !== "text" && readTimestamp(use === "e" ? `${value}T23:59:59.999999` : value);
    if (holds === "number" || (holds === "timestamp" && !instant))
      (client ? clientFault : programFault)(client ?? name, `is a ${holds}, and is compared with other text`);
    return bind(instant && dialect === "mysql" && (holds || value.length > 10) ? fixedWidth(instant) : value);
  }
  if (typeof value !== "string" && typeof value !== "number") return bind(value);
  if (holds === "number" && typeof value === "number") return bind(value);
  if (holds === "text" || (dialect === "mysql" && !holds)) return bind(`${value}`);
  if (dialect === "mysql") return `CAST(${bind(value)} AS DECIMAL(65,30))`;
  // SQLite ranks any text above any number, and converts a value only for a real column.
  const given = bind(value);
  if (holds) return `CAST(${given} AS NUMERIC)`;
  return `CASE typeof(${subject(writer)}) WHEN 'text' THEN CAST(${given} AS TEXT) ELSE CAST(${given} AS NUMERIC) END`;
}

/** A cursor's value for a sort key. A 64-bit integer arrives as text, which SQLite would not convert. */
export const bindKey =
  (value: Scalar, computed: Subject | undefined, parameter: string): Expr =>
  (writer) =>
    writer.dialect === "sqlite" && typeof computed === "function" && typeof value === "string" && isNumeric(value)
      ? bindBesideComputed(value, computed, parameter, writer, parameter, "k")
      : writer.bind(value, parameter, "k");
