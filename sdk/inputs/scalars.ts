// What a text means as a number, a boolean, a date or a literal.
import { parseBoolean } from "../core/env.ts";
import type { Shape } from "./shape.ts";

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const INTEGER = /^[+-]?\d+(?:\.0*)?$/;
/** Reading a bigint takes quadratic time, so its length has a bound. */
const BIGINT = /^[+-]?\d{1,1000}$/;
/** RFC 3339, and what SQL and Python print. A `+` that a client left unescaped in a query arrives as a space. */
const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(\.\d+)?)?(?:Z|([+ -])(\d\d)(?::?(\d\d))?))?$/i;

function toNumber(text: string): number | undefined {
  const value = Number(text);
  if (Number.isSafeInteger(value) && `${value}` === text) return value;
  if (!DECIMAL.test(text) || !Number.isFinite(value)) return undefined;
  return Number.isSafeInteger(value) || !INTEGER.test(text) ? value : undefined;
}

/** Engines roll 30 February over into March. */
function isRealDay(day: string): boolean {
  return new Date(day).toJSON()?.slice(0, 10) === day;
}

/** The instant, and its standard spelling in two parts: up to the seconds, and the zone. */
function readDateTime(text: string): [date: Date, local: string, fraction: string, zone: string] | undefined {
  const [, day, time = "00:00", seconds = ":00", fraction = "", sign, hours, minutes = "00"] =
    DATE_TIME.exec(text) ?? [];
  if (!day || !isRealDay(day)) return undefined;
  const local = `${day}T${time}${seconds}`;
  const zone = sign ? `${sign === "-" ? "-" : "+"}${hours}:${minutes}` : "Z";
  const date = new Date(local + (fraction || ".").padEnd(4, "0").slice(0, 4) + zone);
  return Number.isNaN(date.getTime()) ? undefined : [date, local, fraction, zone];
}

/** The same instant in a spelling that `pattern` takes, if there is one. */
function respell(text: string, pattern: RegExp): string {
  const isUsual = text.length > 19 && text[10] === "T" && text[text.length - 1] === "Z";
  const parts = !isUsual && text.length > 10 && !pattern.test(text) && readDateTime(text);
  if (!parts) return text;
  const [date, local, fraction, zone] = parts;
  const spellings = [local + fraction + zone, `${date.toISOString().slice(0, -5)}${fraction}Z`];
  return spellings.find((spelling) => pattern.test(spelling)) ?? text;
}

function toLiteral(text: string, values: readonly unknown[]): unknown {
  if (values.includes(text)) return text;
  return values.find((value) => {
    if (typeof value === "boolean") return value === parseBoolean(text);
    return typeof value === "number" ? value === toNumber(text) : `${value}` === text;
  });
}

/** What `text` means as a value of this shape, or `undefined` if nothing. */
export function toScalar(text: string, shape: Shape): unknown {
  switch (shape.kind) {
    case "string":
      return shape.dateTime ? respell(text, shape.dateTime) : text;
    case "number":
      return toNumber(text);
    case "bigint":
      return BIGINT.test(text) ? BigInt(text) : undefined;
    case "boolean":
      return parseBoolean(text);
    case "date":
      return readDateTime(text)?.[0];
    case "literal":
      return toLiteral(text, shape.values ?? []);
    default:
      return undefined;
  }
}

/** What the schema gets for a value that `toScalar` refused: the value, unless `z.coerce` would make another of it. */
export function unconverted(value: unknown, { kind, schema }: Shape): unknown {
  const coerces = (schema as { _zod?: { def: { coerce?: boolean } } } | undefined)?._zod?.def.coerce;
  if (!coerces || typeof value !== "string") return value;
  const day = kind === "date" && /^\d{4}-\d\d-\d\d/.exec(value)?.[0];
  const isChanged = day ? !isRealDay(day) : kind === "number" && INTEGER.test(value);
  return isChanged ? Number.NaN : value;
}

/** A better message than a schema can give, since the schema sees only that it got a string. */
export function explain(text: string, { kind }: Shape): string | undefined {
  if (kind === "number") return DECIMAL.test(text) ? "is too large to keep its digits" : "expected a number";
  if (kind === "bigint") return "expected a whole number";
  if (kind === "boolean") return "expected true or false (or 1, 0, yes, no, on, off)";
  if (kind === "date") return "expected an ISO 8601 date, or a date and time with a zone";
  return kind === "file" ? "expected a file, sent as multipart/form-data" : undefined;
}
