import { isDate, readTimestamp } from "../../protocol/timestamp.ts";
import type { Dialect } from "./backend.ts";
import { sqlError } from "./errors.ts";
import { isInteger, type Param } from "./params.ts";

/** The kinds of column whose values we check. The database is left to judge any other. */
export type ColumnKind = keyof typeof EXPECTED;

export interface ColumnType {
  /** Unknown on Postgres, which tells only the type. */
  name?: string;
  kind: ColumnKind | undefined;
}

const EXPECTED = {
  text: "text or a number",
  integer: "an integer",
  number: "a number",
  boolean: "true or false",
  timestamp: "a Date, or ISO 8601 text such as 2024-01-31T10:30:00Z",
  date: "a Date, or ISO 8601 text such as 2024-01-31",
  time: "a time of day such as 10:30:00",
  uuid: "a UUID",
  binary: "a Uint8Array",
  json: "JSON",
};

const NUMBER = /^\s*\+?(-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d{1,3})?)\s*$/i;

/** The digits of a number, or of text that spells one. */
export const digitsOf = ({ kind, text }: Param): string | undefined =>
  kind === "number" ? text : kind === "text" ? NUMBER.exec(text)?.[1] : undefined;

export function misfit({ name }: ColumnType, need: string, index: number, dialect: Dialect): Error {
  const message = `params.${index} does not fit ${name ? `the column ${name}` : "its column"}, which ${need}`;
  return sqlError("SQL_INVALID_VALUE", message, { parameter: index + 1, column: name, dialect });
}

function isJsonDocument(text: string): boolean {
  try {
    return /^\s*[[{]/.test(text) && !!JSON.parse(text);
  } catch {
    return false;
  }
}

type Converter = (param: Param, dialect: Dialect) => Param | undefined;

const as = (param: Param, kind: Param["kind"], text: string): Param => ({ kind, text, use: param.use });

/** Postgres reads more spellings than we do, such as `infinity`, and refuses the rest itself. */
const unread: Converter = (param, dialect) => (dialect === "postgres" && param.kind === "text" ? param : undefined);

const toNumber: Converter = (param, dialect) => {
  // Without a boolean type, an integer column is the usual home of a flag.
  if (param.kind === "boolean") return dialect === "postgres" ? undefined : param;
  const digits = digitsOf(param);
  if (digits === undefined) return unread(param, dialect);
  // SQLite converts such text itself, even where it is too long for a 64-bit integer.
  return dialect === "sqlite" ? param : as(param, "number", digits.replace(/\.0*$/, "") || "0");
};

const toInstant: Converter = (param, dialect) => {
  if (param.kind === "timestamp") return param;
  if (param.kind !== "text") return undefined;
  const { text, use } = param;
  const instant = readTimestamp(use === "end" && isDate(text) ? `${text}T23:59:59.999999` : text);
  if (!instant) return dialect === "mysql" && text.startsWith("0000-00-00") ? param : unread(param, dialect);
  if (dialect !== "sqlite") return as(param, "timestamp", instant);
  // SQLite stores and sorts the text, so an offset would put a row out of order.
  return use === "write" && /[-+]/.test(text.slice(10)) ? as(param, "text", withMilliseconds(instant)) : param;
};

const withMilliseconds = (instant: string): string =>
  instant.replace(/(?:\.(\d*))?Z$/, (_, digits = "") => `.${digits.padEnd(digits.length > 3 ? 6 : 3, "0")}Z`);

const converters: Record<ColumnKind, Converter> = {
  text(param, dialect) {
    const { kind, text, use } = param;
    if (kind === "boolean" || kind === "bytes") return undefined;
    // MySQL writes a Date in another spelling than ISO 8601, so the column may hold either.
    return kind === "timestamp" && dialect === "mysql" && use !== "write" ? undefined : as(param, "text", text);
  },
  number: toNumber,
  integer(param, dialect) {
    const digits = digitsOf(param);
    const isFraction = digits !== undefined && !isInteger(digits) && !Number.isInteger(Number(digits));
    return isFraction && param.use === "write" ? undefined : toNumber(param, dialect);
  },
  boolean(param, dialect) {
    const { kind, text } = param;
    if (kind === "text" && /^(t|true|y|yes|on|1)$/i.test(text)) return as(param, "boolean", "true");
    if (kind === "text" && /^(f|false|n|no|off|0)$/i.test(text)) return as(param, "boolean", "false");
    // MySQL's BOOLEAN is TINYINT(1), which some use for small numbers.
    const isSmall = dialect === "mysql" ? isInteger(text) : text === "0" || text === "1";
    return kind === "boolean" || (isSmall && digitsOf(param)) ? param : undefined;
  },
  timestamp: toInstant,
  date(param, dialect) {
    const { kind, text, use } = param;
    if (kind === "text" && isDate(text)) return param;
    const instant = toInstant(param, dialect);
    if (use !== "write" || !instant || !isDate(text.slice(0, 10))) return instant;
    // SQLite's DATE columns often hold whole time stamps, which must not be cut.
    const isMidnight = /^.{10}[T ]00:00(:00(\.0+)?)?Z?$/.test(text);
    return dialect !== "sqlite" || isMidnight ? as(param, "text", text.slice(0, 10)) : instant;
  },
  time: (param) => (param.kind === "text" && /^-?\d+:\d\d(:\d\d(\.\d+)?)?$/.test(param.text) ? param : undefined),
  uuid: (param) => (param.kind === "text" && /^([\da-f]-?){32}$/i.test(param.text) ? param : undefined),
  binary(param, dialect) {
    if (param.kind !== "text") return param.kind === "bytes" ? param : undefined;
    return dialect === "sqlite" ? as(param, "bytes", Buffer.from(param.text).toString("base64")) : param;
  },
  json(param) {
    const { kind, text, use } = param;
    if (use === "key" || kind === "json" || kind === "list" || (kind === "text" && isJsonDocument(text))) return param;
    if (use !== "write" || kind === "bytes") return undefined;
    return as(param, "json", kind === "text" || kind === "timestamp" ? JSON.stringify(text) : text);
  },
};

/**
 * A value of the SQL builder in the form that its column holds, or an error. Left to itself, each database would make
 * something else of a value of another type: MySQL, for one, finds that the text `abc` equals 0.
 */
export function convert(param: Param, column: ColumnType, index: number, dialect: Dialect): Param {
  const { kind } = column;
  if (!kind || param.kind === "null") return param;
  // In hand-written SQL, a string is already JSON text, and a value means what the database makes of it.
  if (!param.use) {
    if (kind === "json") return param.kind === "boolean" ? as(param, "json", param.text) : param;
    return (dialect === "mysql" && kind === "timestamp" && toInstant(param, dialect)) || param;
  }
  const converted = converters[kind](param, dialect);
  if (converted) return converted;
  if (kind === "json" && param.use !== "write") throw holdsSeveral(column, index, dialect);
  const isDateForText = kind === "text" && param.kind === "timestamp";
  throw misfit(column, `takes ${isDateForText ? "text and not a Date" : EXPECTED[kind]}`, index, dialect);
}

export const holdsSeveral = (column: ColumnType, index: number, dialect: Dialect): Error =>
  misfit(column, "holds JSON or an array: name it in the option json, or use $all or $elemMatch", index, dialect);

/** Whether `convert` could change the value, so that its column is worth looking up. */
export const mayConvert = ({ kind, text, use }: Param, dialect: Dialect): boolean =>
  kind !== "null" &&
  (!!use ||
    kind === "boolean" ||
    (dialect === "mysql" && kind === "text" && /^\d{4}-.{11}.*[-+Z]/i.test(text.slice(0, 40))));
