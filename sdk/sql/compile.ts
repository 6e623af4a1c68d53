import type { Comparison, Condition, Operand } from "./condition.ts";
import type { Subject, Writer } from "./writer.ts";

/** Names that stand for something else than a column: computed fields and aggregates. */
export type Aliases = ReadonlyMap<string, Subject> | undefined;

const signs: Record<string, string> = { $eq: " = ", $ne: " != ", $gt: " > ", $gte: " >= ", $lt: " < ", $lte: " <= " };

/** SQLite refuses a chain of 1,000 ANDs or ORs, so longer groups are split. */
const longestChain = 100;

export const escapeLike = (text: string): string => text.replace(/[\\%_]/g, "\\$&");

/** The condition's SQL, safe beside AND, OR and NOT. `bare` leaves out a group's own parentheses. */
export function compile(condition: Condition, writer: Writer, aliases?: Aliases, bare?: boolean): string {
  switch (condition.op) {
    case "$sql":
      return condition.expr(writer);
    case "$not": {
      const [inner] = condition.of;
      return /like|regex|between|with|contains/.test(inner.op)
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
      return compileComparison(condition, "", writer, aliases);
  }
}

/** ` WHERE ...` or ` HAVING ...`, or nothing for a filter without conditions. */
export function clause(keyword: string, condition: Condition, writer: Writer, aliases?: Aliases): string {
  const all = condition.op === "$and";
  return all && !condition.of.length ? "" : ` ${keyword} ${compile(condition, writer, aliases, all)}`;
}

function compileComparison(comparison: Comparison, not: string, writer: Writer, aliases: Aliases): string {
  const { op, field, value, wrap } = comparison;
  const source = aliases?.get(field as string) ?? field;
  const put = (item: Operand): string =>
    wrap ? wrap(item)(writer) : typeof item === "function" ? item(writer) : writer.bind(item);

  if ((op === "$in" || op === "$nin") && Array.isArray(value)) {
    if (!value.length) return op === "$in" ? "1 = 0" : "1 = 1";
    if (value.includes(null)) {
      const nullTest: Comparison = { op: op === "$in" ? "$eq" : "$ne", field, value: null };
      const others = value.filter((item) => item !== null);
      const both: Condition = { op: op === "$in" ? "$or" : "$and", of: [{ ...comparison, value: others }, nullTest] };
      return compile(others.length ? both : nullTest, writer, aliases);
    }
  }

  const subject = writer.subject(source);
  const { rules } = writer;
  const fold = comparison.ignoreCase === true;
  const text = value as string;
  const one = value as Operand;
  if (value === null) return `${subject} IS ${op === "$ne" ? "NOT " : ""}NULL`;
  switch (op) {
    case "$in":
    case "$nin":
      return `${subject}${op === "$in" ? " IN " : " NOT IN "}${Array.isArray(value) ? `(${writer.list(value, put)})` : put(one)}`;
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
    case "$regex":
      return rules.regex(subject, not, text, fold, put);
    case "$like":
    case "$ilike":
      return rules.like(subject, not, text, op === "$ilike", put);
    case "$starts_with":
    case "$ends_with":
    case "$contains": {
      const pattern = (op === "$starts_with" ? "" : "%") + escapeLike(text) + (op === "$ends_with" ? "" : "%");
      return rules.like(subject, not, pattern, fold, put);
    }
    default:
      return fold
        ? rules.like(subject, op === "$ne" ? "NOT " : "", escapeLike(text), true, put)
        : subject + signs[op] + put(one);
  }
}
