import { type PageField, scalarValue } from "../../protocol/page-rows.ts";
import type { RawRow } from "../sql/page.ts";
import { type Column, writeColumns } from "../sql/select.ts";
import { sqliteTimeOfNumber } from "../sql/time-filter.ts";
import { type Expr, remembered, type Subject } from "../sql/writer.ts";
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
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index] as Field;
      row[field.name] = fieldValue(field, raw[columns[index] as string]);
    }
    return row;
  };
}

/** What follows from a page's fields. A resource works that out for its default fields as it is defined. */
export interface RowLayout {
  readonly columns: readonly Column[];
  readonly selectList: Expr;
  readonly read: (raw: RawRow) => RawRow;
  readonly names: readonly string[];
  /** What the sidecar needs to finish the rows. Undefined if a field is a list or JSON. */
  readonly sent: readonly PageField[] | undefined;
  /** The order of the fields in the sidecar's rows. It is the very list `names` where the two agree. */
  readonly sentNames: readonly string[];
}

/** `order` is that of a route's `returns`. In it, the rows can be sent on as they come. */
export function layOutRows(fields: readonly Field[], order: readonly string[]): RowLayout {
  const names = fields.map(({ name }) => name);
  const ordered = order.filter((name) => names.includes(name));
  const isReordered = ordered.length === names.length && ordered.some((name, index) => name !== names[index]);
  const sentNames = isReordered ? ordered : names;
  const describe = (name: string): PageField => {
    const index = names.indexOf(name);
    const field = fields[index] as Field;
    const { scalar, scale } = field;
    return scale === undefined
      ? [name, columnName(field, index), scalar]
      : [name, columnName(field, index), scalar, scale];
  };
  const sent = fields.every(({ shape }) => shape === "scalar") ? sentNames.map(describe) : undefined;
  const columns = fields.map(pageColumn);
  const selectList = remembered((writer) => writeColumns(columns, writer));
  return { columns, selectList, read: rowReader(fields), names, sent, sentNames };
}
