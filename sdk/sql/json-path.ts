import { programFault } from "./errors.ts";
import type { Expr, Subject, Writer } from "./writer.ts";

/** A place inside a JSON document: object keys, and array indexes from 0. */
export interface JsonPlace {
  readonly document: Subject;
  readonly keys: readonly (string | number)[];
}

/** How a JSON value is read. Where a number or boolean is wanted, anything else counts as NULL. */
export type JsonKind = "text" | "number" | "bool" | "json";

/** Keys are written into the SQL, so that an index on the expression can serve. */
export const isJsonKey = (key: string): boolean => /^[^'"\\?\0\ud800-\udfff]+$/u.test(key);

export function inside({ document, keys }: JsonPlace, key: string | number): JsonPlace {
  if (typeof key === "number" ? !Number.isInteger(key) || key < 0 : !isJsonKey(key)) {
    programFault(`${key}`, "cannot be a JSON key");
  }
  return { document, keys: [...keys, key] };
}

export const pathText = ({ keys }: JsonPlace, end = ""): string =>
  `'$${keys.map((key) => (typeof key === "number" ? `[${key}]` : `."${key}"`)).join("")}${end}'`;

export function postgresPath({ document, keys }: JsonPlace, writer: Writer, asText?: boolean): string {
  const steps = keys.map(
    (key, index) => (asText && index === keys.length - 1 ? "->>" : "->") + (typeof key === "number" ? key : `'${key}'`),
  );
  return `(${writer.subject(document)}::jsonb${asText && !keys.length ? " #>> '{}'" : steps.join("")})`;
}

export function jsonValue(place: JsonPlace, kind: JsonKind): Expr {
  return (writer) => {
    if (writer.dialect === "postgres") {
      const value = (asText?: boolean) => postgresPath(place, writer, asText);
      if (kind === "text" || kind === "json") return value(kind === "text");
      const [jsonType, type] = kind === "bool" ? ["boolean", "boolean"] : ["number", "numeric"];
      return `CASE jsonb_typeof(${value()}) WHEN '${jsonType}' THEN ${value()}::${type} END`;
    }
    const at = (name: string) => `${name}(${writer.subject(place.document)}, ${pathText(place)})`;
    const value = () => at("json_extract");
    if (writer.dialect === "sqlite") {
      if (kind === "json") return `(${writer.subject(place.document)} -> ${pathText(place)})`;
      if (kind === "text") return `CAST(${value()} AS TEXT)`;
      return `CASE WHEN ${at("json_type")} IN (${kind === "bool" ? "'true', 'false'" : "'integer', 'real'"}) THEN ${value()} END`;
    }
    if (kind === "json") return value();
    const type = `CASE WHEN json_type(${value()})`;
    const text = `json_unquote(${value()})`;
    if (kind === "text") return `${type} != 'NULL' THEN ${text} END`;
    if (kind === "bool") return `${type} = 'BOOLEAN' THEN ${text} = 'true' END`;
    return `${type} IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') THEN CAST(${text} AS DECIMAL(65,30)) END`;
  };
}

/** The kind that a JSON value must have to be compared with `value`. */
export function kindOf(value: unknown): JsonKind {
  const type = typeof (Array.isArray(value) ? value.find((item) => item !== null) : value);
  return type === "boolean" ? "bool" : type === "number" || type === "bigint" ? "number" : "text";
}
