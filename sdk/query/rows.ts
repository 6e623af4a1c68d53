import { asIsoString, readTimestamp } from "../../protocol/timestamp.ts";
import type { RawRow } from "../sql/page.ts";
import type { Column } from "../sql/select.ts";
import { sqliteTimeOfNumber } from "../sql/time-filter.ts";
import type { Expr, Subject } from "../sql/writer.ts";
import type { Field } from "./field.ts";
import { arrayAsJson } from "./sources.ts";
import { asText, storedValue } from "./typed-sql.ts";

/** Whether drivers differ on the type, or round it. Such a field is fetched as text. */
const travelsAsText = ({ shape, scalar }: Field): boolean =>
  shape !== "scalar" || /^(bigint|decimal|date|timestamp)$/.test(scalar);

/** Under the field's own name, ORDER BY would sort the text. */
const columnName = (field: Field, index: number): string => (travelsAsText(field) ? `mik_text_${index}` : field.name);

/** SQLite may hold a time stamp as a number. */
const timeText =
  (value: Subject): Expr =>
  (writer) => {
    const stored = writer.subject(value);
    return writer.dialect === "sqlite"
      ? `iif(typeof(${stored}) IN ('text', 'null'), ${stored}, ${sqliteTimeOfNumber(stored)})`
      : stored;
  };

export function pageColumn(field: Field, index: number): Column {
  const value = storedValue(field);
  const as = columnName(field, index);
  if (!travelsAsText(field)) return { subject: value, as };
  if (field.shape === "scalar" && field.scalar === "timestamp") return { subject: asText(timeText(value)), as };
  return { subject: asText(field.shape === "array" ? arrayAsJson(value) : value), as };
}

function decimalText(text: string, scale = 0): string {
  const [, whole, fraction = ""] = /^(-?\d+)(?:\.(\d*?)0*)?$/.exec(text) ?? [];
  if (!whole) return text;
  return fraction || scale ? `${whole}.${fraction.padEnd(scale, "0")}` : whole;
}

function scalarValue(field: Field, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  switch (field.scalar) {
    case "bool":
      return !!Number(value);
    case "smallint":
    case "int":
    case "real":
    case "float":
      return Number(value);
    case "bigint":
    case "decimal":
      return decimalText(`${value}`, field.scale);
    case "timestamp": {
      const timestamp = readTimestamp(`${value}`);
      return timestamp ? asIsoString(timestamp) : value;
    }
    default:
      return value;
  }
}

function fieldValue(field: Field, value: unknown): unknown {
  if (field.shape === "scalar") return scalarValue(field, value);
  if (typeof value !== "string") return value ?? null;
  if (field.shape === "json") return JSON.parse(value);
  // Quoted, long numbers keep their digits.
  const exact = field.scalar === "bigint" || field.scalar === "decimal";
  const list: unknown = JSON.parse(exact ? value.replace(/"?(-?\d[\d.e+-]*)"?/gi, '"$1"') : value);
  return Array.isArray(list) ? list.map((item) => scalarValue(field, item)) : null;
}

/** Makes a row from `pageColumn`s look the same on every database, and leaves helper columns behind. */
export function rowReader(fields: readonly Field[]): (raw: RawRow) => RawRow {
  const columns = fields.map(columnName);
  return (raw) => {
    const row: RawRow = {};
    for (const [index, field] of fields.entries()) row[field.name] = fieldValue(field, raw[columns[index] as string]);
    return row;
  };
}
