import { cast } from "../sql/cast.ts";
import { type Comparison, type Condition, group, isBranch, isTextOperator, negate } from "../sql/condition.ts";
import { programFault } from "../sql/errors.ts";
import { portableRegex } from "../sql/regex.ts";
import type { Expr, Subject } from "../sql/writer.ts";
import type { Field } from "./field.ts";
import type { Model } from "./model.ts";
import type { FieldComparison, Formula, FormulaComparison, QueryCondition, QueryValue } from "./query.ts";
import { intoArray, someValue } from "./sources.ts";
import { asExpr, asText, bindAs, comparable, storedValue } from "./typed-sql.ts";
import { valueTypes } from "./value-types.ts";

/** The comparison, on one stored value of the field. */
function compareValue(field: Field, { op, value, ignoreCase }: FieldComparison, stored: Subject): Condition {
  if (isTextOperator(op)) {
    const pattern =
      op === "$regex" ? portableRegex(value as string, (cause) => programFault(field.name, cause)) : value;
    return { op, field: field.scalar === "string" ? stored : asText(stored), value: pattern, ignoreCase } as Comparison;
  }
  if ((field.route.steps || field.shape === "array") && op.startsWith("$bits")) {
    return { op, field: cast(asExpr(stored), "bigint"), value } as Comparison;
  }
  return {
    op,
    field: value === null ? stored : comparable(field, stored),
    value,
    ignoreCase,
    typed: true,
    wrap: bindAs(field.scalar),
  } as Comparison;
}

/** For a field with several values: some value matches, and for `$ne` and `$nin`, none equals. */
function compareMany(field: Field, comparison: FieldComparison): Condition {
  const { op, value } = comparison;
  const route = field.shape === "array" ? intoArray(field.route) : field.route;
  const some = (changes: Partial<FieldComparison>) =>
    someValue(route, valueTypes[field.scalar].kind, (stored) =>
      compareValue(field, { ...comparison, ...changes }, stored),
    );
  const absent = (): Condition =>
    field.route.many ? negate(some({ op: "$ne", value: null })) : { op: "$eq", field: storedValue(field), value: null };

  if (op === "$ne" || op === "$nin") return negate(compareMany(field, negate(comparison) as FieldComparison));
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
  if (field.many) return compareMany(field, condition);
  // EXISTS lets the database start from the linked table, but cannot tell a missing row from one that does not match.
  const { value, op } = condition;
  if (field.route.link && !negated && op !== "$nin" && field.shape === "scalar" && ![value].flat().includes(null)) {
    return someValue(field.route, valueTypes[field.scalar].kind, (stored) => compareValue(field, condition, stored));
  }
  return compareValue(field, condition, storedValue(field));
}
