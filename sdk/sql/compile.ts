import type { Comparison, Condition, Operand } from "./condition.ts";
import { compareJson, splitField } from "./json-filter.ts";
import { bindBesideColumn, bindBesideComputed } from "./operand.ts";
import { compareTime, isDay, isTime } from "./time-filter.ts";
import type { Subject, Use, Writer } from "./writer.ts";

/** Names that stand for something else than a column: computed fields and aggregates. */
export type Aliases = ReadonlyMap<string, Subject> | undefined;

const signs: Record<string, string> = { $eq: " = ", $ne: " != ", $gt: " > ", $gte: " >= ", $lt: " < ", $lte: " <= " };

/** SQLite refuses a chain of 1,000 ANDs or ORs, so longer groups are split. */
const longestChain = 100;

export const escapeLike = (text: string): string => text.replace(/[\\%_]/g, "\\$&");

/** Whether the comparison is one SQL operator on its column, with a place for NOT. */
const isPlain = ({ path, dotted, value }: Comparison): boolean => !path && !dotted && ![value].flat().some(isTime);

/** The condition's SQL, safe beside AND, OR and NOT. `bare` leaves out a group's own parentheses. */
export function compile(condition: Condition, writer: Writer, aliases?: Aliases, bare?: boolean): string {
  switch (condition.op) {
    case "$sql":
      return condition.expr(writer);
    case "$not": {
      const [inner] = condition.of;
      return /like|regex|between|with|contains/.test(inner.op) && isPlain(inner as Comparison)
        ? compileComparison(inner as Comparison, "NOT ", writer, aliases)
        : `NOT (${compile(inner, writer, aliases, true)})`;
    }
    case "$and":
    case "$or": {
      const { op, of } = condition;
      if (!of.length) return op === "$and" ? "1 = 1" : "1 = 0";
      const step = Math.ceil(of.length / longestChain);
      let text = "";
      for (let at = 0; at < of.length; at += step) {
        const part = step > 1 ? { op, of: of.slice(at, at + step) } : (of[at] as Condition);
        text += (at ? (op === "$and" ? " AND " : " OR ") : "") + compile(part, writer, aliases);
      }
      return bare ? text : `(${text})`;
    }
    default:
      return compileUsual(condition, writer, aliases) ?? compileComparison(condition, "", writer, aliases);
  }
}

/** ` WHERE ...` or ` HAVING ...`, or nothing for a filter without conditions. */
export function clause(keyword: string, condition: Condition, writer: Writer, aliases?: Aliases): string {
  const all = condition.op === "$and";
  return all && !condition.of.length ? "" : ` ${keyword} ${compile(condition, writer, aliases, all)}`;
}

/** Most comparisons are a column, a sign and a plain value. The engines interpret, so these get a short way. */
function compileUsual(comparison: Comparison, writer: Writer, aliases: Aliases): string | undefined {
  const { op, field, value } = comparison;
  const sign = signs[op];
  if (!sign || aliases || comparison.ignoreCase || comparison.dotted || comparison.path) return undefined;
  if (typeof value === "object" || typeof value === "function") return undefined;
  const { wrap } = comparison;
  if (comparison.typed) {
    return writer.subject(field) + sign + (wrap ? wrap(value)(writer) : writer.bind(value, comparison.client, "f"));
  }
  if (wrap || isTime(value)) return undefined;
  return writer.subject(field) + sign + bindBesideColumn(value, writer, comparison.client, "f");
}

function compileComparison(comparison: Comparison, not: string, writer: Writer, aliases: Aliases): string {
  const { op, field, value, wrap, client, typed } = comparison;
  const computed = aliases?.get(field as string);
  const source = computed ?? field;
  const isForLists = op === "$size" || op === "$elemMatch";
  if (comparison.dotted || comparison.path || isForLists) {
    const [column, keys] = comparison.dotted && !computed ? splitField(field as string, writer.scope) : [source, []];
    const path = [...keys, ...(comparison.path ?? [])];
    // A column exists where it is not NULL, whatever it holds.
    if (path.length || isForLists || (comparison.path && op !== "$exists")) {
      return compareJson(comparison, aliases?.get(column as string) ?? column, path, writer, compile);
    }
  }
  const put = (item: Operand, use: Use = "f"): string => {
    if (wrap) return wrap(item)(writer);
    if (typeof item === "function") return item(writer);
    if (typed || use === "-") return writer.bind(item, client, use);
    return typeof computed === "function"
      ? bindBesideComputed(item, computed, field as string, writer, client, use)
      : bindBesideColumn(item, writer, client, use);
  };

  if ((op === "$in" || op === "$nin") && Array.isArray(value)) {
    if (!value.length) return op === "$in" ? "1 = 0" : "1 = 1";
    if (value.includes(null)) {
      const nullTest: Comparison = { op: op === "$in" ? "$eq" : "$ne", field, value: null };
      const others = value.filter((item) => item !== null);
      const both: Condition = { op: op === "$in" ? "$or" : "$and", of: [{ ...comparison, value: others }, nullTest] };
      return compile(others.length ? both : nullTest, writer, aliases);
    }
  }

  const fold = comparison.ignoreCase === true;
  const hasTime = !typed && (Array.isArray(value) ? value.some(isTime) : isTime(value));
  if (hasTime && comparison.castsToTime && wrap && writer.dialect === "sqlite") {
    const midnight = (item: unknown) => (isDay(item) ? `${item}T00:00Z` : item) as Operand;
    const instants = Array.isArray(value) ? value.map(midnight) : midnight(value);
    return compile({ ...comparison, value: instants, wrap: undefined }, writer, aliases);
  }
  if (hasTime && !wrap && !fold && /^\$(eq|ne|is|[gl]te?|n?in|between)$/.test(op)) {
    const onSqlite = writer.dialect === "sqlite";
    const found = compareTime(comparison, onSqlite, () => writer.subject(source), signs[op] ?? "", put);
    if (found) return typeof found === "string" ? found : compile(found, writer, aliases);
  }

  const subject = writer.subject(source);
  const { rules } = writer;
  const putPattern = (pattern: string) => put(pattern, "-");
  const text = value as string;
  const one = value as Operand;
  if (value === null) return `${subject} IS ${op === "$ne" ? "NOT " : ""}NULL`;
  switch (op) {
    case "$in":
    case "$nin":
      return `${subject}${op === "$in" ? " IN " : " NOT IN "}${Array.isArray(value) ? `(${writer.list(value, (item) => put(item))})` : put(one)}`;
    case "$between": {
      const [low, high] = value as [Operand, Operand];
      return `${subject} ${not}BETWEEN ${put(low)} AND ${put(high)}`;
    }
    case "$is":
      return `${subject} ${rules.same} ${put(one)}`;
    case "$bits_set":
      return `(${subject} & ${put(one)}) = ${put(one)}`;
    case "$bits_clear":
      return `(${subject} & ${put(one)}) = 0`;
    case "$exists":
      return `${subject} IS ${value ? "NOT " : ""}NULL`;
    case "$mod":
      return compileMod(comparison, subject, () => writer.subject(source), writer);
    case "$regex":
      return rules.regex(subject, not, text, fold, putPattern);
    case "$like":
    case "$ilike":
      return rules.like(subject, not, text, op === "$ilike", putPattern);
    case "$starts_with":
    case "$ends_with":
    case "$contains": {
      const pattern = (op === "$starts_with" ? "" : "%") + escapeLike(text) + (op === "$ends_with" ? "" : "%");
      return rules.like(subject, not, pattern, fold, putPattern);
    }
    default:
      return fold
        ? rules.like(subject, op === "$ne" ? "NOT " : "", escapeLike(text), true, putPattern)
        : subject + signs[op] + put(one);
  }
}

/** SQLite and MySQL would read any text as a number, most often 0. `again` writes the subject a second time. */
function compileMod({ value, typed }: Comparison, subject: string, again: () => string, { dialect }: Writer): string {
  const [divisor, remainder] = value as [number, number];
  if (dialect === "postgres") return `MOD(CAST(${subject} AS NUMERIC), ${divisor}) = ${remainder}`;
  // SQLite's % cuts a fraction to an integer first, and MariaDB's MOD can give a -0 that does not equal 0.
  const [test, isNumber] =
    dialect === "sqlite"
      ? [
          `${subject} - CAST(${subject} / ${divisor} AS INTEGER) * ${divisor} = ${remainder}`,
          () => `typeof(${subject}) != 'text'`,
        ]
      : [`MOD(${subject}, ${divisor}) + 1 = ${remainder} + 1`, () => `COLLATION(${again()}) = 'binary'`];
  return typed ? test : `(${test} AND ${isNumber()})`;
}
