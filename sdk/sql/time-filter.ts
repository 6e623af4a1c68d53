import { fixedWidth, isDate, readTimestamp } from "../../protocol/timestamp.ts";
import { type Comparison, type Condition, group, negate, type Operand } from "./condition.ts";
import type { Use } from "./writer.ts";

/** The instant that a value stands for, as `fixedWidth` writes it. That of a date is its midnight. */
function instantOf(value: unknown): string | undefined {
  const text = value instanceof Date ? value.toISOString() : value;
  const instant = typeof text === "string" && text[4] === "-" && readTimestamp(text);
  return instant ? fixedWidth(instant) : undefined;
}

export const isDay = (value: unknown): value is string =>
  typeof value === "string" && value[4] === "-" && isDate(value);

export const isTime = (value: unknown): boolean =>
  (typeof value === "string" ? value[4] === "-" : value instanceof Date) && !!instantOf(value);

/** Unix time in seconds or, where that would be beyond the year 5000, in milliseconds; or a Julian day. */
export const sqliteTimeOfNumber = (value: string): string =>
  `strftime('%Y-%m-%d %H:%M:%f000', ${value} / iif(abs(${value}) < 1e11, 1, 1e3), 'auto')`;

/**
 * What SQLite has stored, as `fixedWidth` writes it: ISO 8601 text with a space or a T and with or without a zone,
 * or a number. NULL for anything else.
 */
export function sqliteInstant(value: string): string {
  // SQLite's date functions round to milliseconds, so the fraction goes around them.
  const whole = `substr(${value}, 1, 19) || ltrim(substr(${value}, 20), '.0123456789 ')`;
  // They know the zone +02:00, but neither +02 nor +0200.
  const zones = `datetime(${whole}), datetime(${whole} || ':00'), datetime(rtrim(${whole}, '0123456789') || substr(${value}, -4, 2) || ':' || substr(${value}, -2))`;
  const text = `coalesce(${zones}) || substr(printf('%.6f', '0' || substr(${value}, 20, 7)), 2)`;
  return `CASE WHEN ${value} GLOB '????-??-??*' THEN ${text} WHEN typeof(${value}) IN ('integer', 'real') THEN ${sqliteTimeOfNumber(value)} END`;
}

/** A date two days off, which no difference of zones can bridge. */
function dayBeside(instant: string, direction: 1 | -1): string {
  const day = new Date(Date.parse(instant.slice(0, 10)) + direction * 2 * 86_400_000).toISOString().slice(0, 10);
  return day[0] === "+" ? "9999-12-31T23:59:59.999999Z" : day;
}

type Bind = (value: Operand, use?: Use) => string;

/** SQLite has only text, in many spellings, so both sides are brought to one. Text that is no time stays text. */
function compareOnSqlite({ op, value }: Comparison, subject: string, sign: string, bind: Bind): string {
  const values = [value].flat() as Operand[];
  const starts = values.map(instantOf) as string[];
  const ends = values.map((item, at) => (isDay(item) ? `${item} 23:59:59.999999` : (starts[at] as string)));
  const instant = sqliteInstant(subject);
  const list = (items: readonly Operand[], use: Use = "-") => items.map((item) => bind(item, use)).join(", ");
  let test: string;
  let plain: string;
  if (op === "$in") {
    const days = values.filter(isDay);
    const moments = starts.filter((_, at) => !isDay(values[at]));
    const tests = [
      days[0] && `substr(${instant}, 1, 10) IN (${list(days)})`,
      moments[0] && `${instant} IN (${list(moments)})`,
    ];
    test = tests.filter(Boolean).join(" OR ");
    plain = `IN (${list(values, "f")})`;
  } else if (op === "$between") {
    test = `${instant} BETWEEN ${list(starts.slice(0, 1))} AND ${list(ends.slice(1))}`;
    plain = `BETWEEN ${list(values.slice(0, 1), "f")} AND ${list(values.slice(1), "f")}`;
  } else {
    test = instant + sign + list(op === "$gt" || op === "$lte" ? ends : starts);
    plain = sign.trimStart() + list(values, "f");
  }
  // These bounds add no meaning, but let an index serve. Numbers sort below the empty text.
  starts.sort();
  const bounds: string[] = [];
  if (!op.startsWith("$lt")) bounds.push(`${subject} >= ${bind(dayBeside(starts[0] as string, -1))}`);
  if (!op.startsWith("$gt")) bounds.push(`${subject} <= ${bind(dayBeside(starts.at(-1) as string, 1))}`);
  return `((${bounds.join(" AND ")}${op.startsWith("$lt") ? "" : ` OR ${subject} < ''`}) AND coalesce(${test}, ${subject} ${plain}))`;
}

/**
 * A comparison with a time among its values, in terms of simpler ones, or undefined if it needs nothing special. A
 * date stands for its whole day: as the end of a range, the sidecar moves it to the day's end if the column has times.
 */
export function compareTime(
  comparison: Comparison,
  onSqlite: boolean,
  subject: () => string,
  sign: string,
  bind: Bind,
): Condition | string | undefined {
  const { op, value } = comparison;
  const special = onSqlite ? isTime : isDay;
  const values = [value].flat() as Operand[];
  if (!values.some(special)) return undefined;
  if (op === "$ne" || op === "$nin") return { op: "$not", of: [negate(comparison)] };
  if (op === "$is")
    return group<Comparison>("$and", [
      { ...comparison, op: "$eq" },
      { ...comparison, op: "$ne", value: null },
    ]);
  if (op === "$between" && !(onSqlite && values.every(special))) {
    const [low, high] = values as [Operand, Operand];
    return group<Comparison>("$and", [
      { ...comparison, op: "$gte", value: low },
      { ...comparison, op: "$lte", value: high },
    ]);
  }
  if (op === "$in" && !(onSqlite && values.every(special))) {
    const times = values.filter(special);
    const parts: Comparison[] = onSqlite
      ? [{ ...comparison, value: times }]
      : times.map((day) => ({ ...comparison, op: "$eq", value: day }));
    const others = values.filter((item) => !special(item));
    return group("$or", others.length ? [...parts, { ...comparison, value: others }] : parts);
  }
  if (onSqlite) return compareOnSqlite(op === "$eq" ? { ...comparison, op: "$in" } : comparison, subject(), sign, bind);
  const day = value as string;
  if (op === "$eq") return `${subject()} BETWEEN ${bind(day)} AND ${bind(day, "e")}`;
  return op === "$gt" || op === "$lte" ? subject() + sign + bind(day, "e") : undefined;
}
