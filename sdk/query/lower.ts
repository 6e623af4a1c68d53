import { cast } from "../sql/cast.ts";
import { compile } from "../sql/compile.ts";
import {
  type Comparison,
  type Condition,
  group,
  isBranch,
  isTextOperator,
  mapComparisons,
  negate,
} from "../sql/condition.ts";
import { programFault } from "../sql/errors.ts";
import { portableRegex } from "../sql/regex.ts";
import { isDay } from "../sql/time-filter.ts";
import type { Expr, Subject } from "../sql/writer.ts";
import type { Field } from "./field.ts";
import type { Model } from "./model.ts";
import type { FieldComparison, Formula, FormulaComparison, QueryCondition, QueryValue } from "./query.ts";
import { intoArray, onlyValue, someValue } from "./sources.ts";
import { asExpr, asText, bindAs, comparable, exactText, isInJson, storedValue } from "./typed-sql.ts";
import { valueTypes } from "./value-types.ts";

const startOf = (value: QueryValue): QueryValue => (isDay(value) ? `${value}T00:00:00Z` : value);
const endOf = (value: QueryValue): QueryValue => (isDay(value) ? `${value}T23:59:59.999999Z` : value);

/** A comparison of a time stamp with dates, each of which stands for its whole day in UTC. */
function compareDays(field: Field, comparison: FieldComparison, stored: Subject): Condition {
  const { op } = comparison;
  const values = [comparison.value].flat();
  const first = values[0] as QueryValue;
  const compare = (to: FieldComparison["op"], value: FieldComparison["value"]) =>
    compareValue(field, { ...comparison, op: to, value }, stored);
  if (op === "$ne" || op === "$nin") return negate(compareDays(field, negate(comparison) as FieldComparison, stored));
  if (op === "$between") return compare(op, [startOf(first), endOf(values[1] as QueryValue)]);
  if (op === "$is") return group("$and", [compare("$eq", first), compare("$ne", null)]);
  if (op !== "$eq" && op !== "$in") return compare(op, op === "$gt" || op === "$lte" ? endOf(first) : startOf(first));
  const days = values.filter(isDay).map((day) => compare("$between", [day, day]));
  const others = values.filter((value) => !isDay(value));
  return group("$or", others.length ? [...days, compare("$in", others)] : days);
}

/** A comparison inside a `json` field, as the builder has it. */
function inJson({ op, field, value, ignoreCase, path = [], where }: FieldComparison): Comparison {
  const given = op === "$regex" ? portableRegex(value as string, (cause) => programFault(field, cause)) : value;
  const inner = where && mapComparisons(where as Condition, (part) => inJson(part as FieldComparison));
  return { op, field, value: given, ignoreCase, path, where: inner } as Comparison;
}

/** The comparison, on one stored value of the field. */
function compareValue(field: Field, comparison: FieldComparison, stored: Subject): Condition {
  const { op, value, ignoreCase } = comparison;
  if (field.scalar === "timestamp" && !isTextOperator(op) && [value].flat().some(isDay))
    return compareDays(field, comparison, stored);
  if (isTextOperator(op)) {
    const pattern =
      op === "$regex" ? portableRegex(value as string, (cause) => programFault(field.name, cause)) : value;
    return { op, field: field.scalar === "string" ? stored : asText(stored), value: pattern, ignoreCase } as Comparison;
  }
  if (isInJson(field) && op.startsWith("$bits")) {
    return { op, field: cast(asExpr(stored), "bigint"), value } as Comparison;
  }
  const isJsonText = field.scalar === "string" && !ignoreCase && isInJson(field);
  return {
    op,
    field: value === null ? stored : isJsonText ? exactText(stored) : comparable(field, stored),
    value,
    ignoreCase,
    typed: true,
    wrap: bindAs(field.scalar),
  } as Comparison;
}

/** For a field with several values: some value matches, and for `$ne` and `$nin`, none equals. */
function compareMany(field: Field, comparison: FieldComparison): Condition {
  const { op, value, where } = comparison;
  const route = field.shape === "array" ? intoArray(field.route) : field.route;
  const some = (changes: Partial<FieldComparison>) =>
    someValue(route, valueTypes[field.scalar].kind, (stored) =>
      compareValue(field, { ...comparison, ...changes }, stored),
    );
  const absent = (): Condition =>
    field.route.many ? negate(some({ op: "$ne", value: null })) : { op: "$eq", field: storedValue(field), value: null };

  if (op === "$ne" || op === "$nin") return negate(compareMany(field, negate(comparison) as FieldComparison));
  if (op === "$size") return { op, field: storedValue(field), value };
  if (where) {
    return someValue(route, valueTypes[field.scalar].kind, (stored) =>
      mapComparisons(where as Condition, (part) => compareValue(field, part as FieldComparison, stored)),
    );
  }
  if (op === "$within") return group("$and", [negate(absent()), negate(some({ op: "$nin" }))]);
  if (value === null) return absent();
  if (!Array.isArray(value) || !value.includes(null)) return some({});
  return group("$or", [some({ value: value.filter((item: QueryValue) => item !== null) }), absent()]);
}

/** Arithmetic is never integer arithmetic, and a division by zero gives NULL. */
function arithmetic(formula: Formula, model: Model): Expr {
  if (typeof formula !== "object") {
    const operand: Expr =
      typeof formula === "number" ? (writer) => writer.bind(formula) : asExpr(storedValue(model.known(formula)));
    // Postgres makes an error of a double's overflow, and has room enough in NUMERIC.
    return (writer) => cast(operand, writer.dialect === "postgres" ? "decimal" : "float")(writer);
  }
  const left = arithmetic(formula.left, model);
  const right = arithmetic(formula.right, model);
  const { operator } = formula;
  if (!/^[-+*/]$/.test(operator)) programFault(operator, "is not + - * or /");
  return (writer) =>
    `(${left(writer)} ${operator} ${operator === "/" ? `NULLIF(${right(writer)}, 0)` : right(writer)})`;
}

function compareFormulas({ op, left, right }: FormulaComparison, model: Model): Condition {
  const side = (formula: Formula): Expr => {
    if (typeof left !== "string" || typeof right !== "string") return arithmetic(formula, model);
    const field = model.known(formula as string);
    const value = comparable(field, storedValue(field));
    // One side may be a column of a type of its own, and the other text from JSON.
    return /^(enum|uuid|date)$/.test(field.scalar) ? asText(value) : asExpr(value);
  };
  return { op, field: side(left), value: right === null ? right : side(right) } as Comparison;
}

/** Turns a condition on fields into one on columns. `negated` is whether a NOT stands above it. */
export function lower(condition: QueryCondition, model: Model, negated = false): Condition {
  if (isBranch(condition)) {
    const under = negated || condition.op === "$not";
    return { op: condition.op, of: condition.of.map((part) => lower(part, model, under)) } as Condition;
  }
  if (!("field" in condition)) return compareFormulas(condition, model);
  const field = model.known(condition.field);
  const { value, op } = condition;
  if (condition.path) return { ...inJson(condition), field: storedValue(field) };
  if (op === "$exists") {
    // Inside JSON, a key exists even if its value is null.
    if (field.route.steps && !field.route.many) return { op, field: onlyValue(field.route, "json"), value };
    return lower({ op: value ? "$ne" : "$eq", field: field.name, value: null }, model, negated);
  }
  if (field.many) {
    const test = compareMany(field, condition);
    const isOpposite = negated || op === "$ne" || op === "$nin";
    if (!isOpposite || !model.syntax.nullArraysFail || !field.stored || [value].flat().includes(null)) return test;
    const array = asExpr(field.stored);
    return { op: "$sql", expr: (writer) => `CASE WHEN ${array(writer)} IS NOT NULL THEN ${compile(test, writer)} END` };
  }
  // EXISTS lets the database start from the linked table, but cannot tell a missing row from one that does not match.
  if (field.route.link && !negated && op !== "$nin" && field.shape === "scalar" && ![value].flat().includes(null)) {
    return someValue(field.route, valueTypes[field.scalar].kind, (stored) => compareValue(field, condition, stored));
  }
  return compareValue(field, condition, storedValue(field));
}
