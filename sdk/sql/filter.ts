import { type CastType, cast, castTypes } from "./cast.ts";
import {
  type Comparison,
  type Condition,
  type ConditionExpr,
  group,
  isOperator,
  isTextOperator,
  negate,
  type Operand,
  takesNull,
} from "./condition.ts";
import { mostParams } from "./dialects.ts";
import { type Fail, programFault, shorten } from "./errors.ts";
import { BuiltStatement, enclosed, isSql, type Param, type Sql } from "./statement.ts";
import { describeValue, isPlainObject, isScalar, toExpr } from "./values.ts";
import type { Expr, Subject } from "./writer.ts";

/** Gives the condition for `{ column: { $name: value } }`. `bind` applies the helpers written beside it. */
export type CustomOperator = (
  column: Sql,
  value: unknown,
  context: { options: Readonly<Record<string, unknown>>; bind(value: Param): Sql },
) => Sql;

/** Wraps each value of the operators beside it. */
export type ValueHelper = (value: Sql, argument: unknown) => Sql;

export interface Extensions {
  operators?: Readonly<Record<`$${string}`, CustomOperator>> | undefined;
  helpers?: Readonly<Record<`$${string}`, ValueHelper>> | undefined;
}

/** The state of reading one Mongo-style filter. */
export interface Reading {
  readonly fail: Fail;
  /** What a trusted filter may use. A client's filter has none, and no casts or nested tables either. */
  readonly extensions: Extensions | undefined;
  /** What to say after "unknown operator". */
  readonly hint?: (operator: string, field: string) => string;
  /** How deep the logical operators went. */
  depth: number;
}

export const deepestFilter = 32;

const spellings: Record<string, string> = { $startsWith: "$starts_with", $endsWith: "$ends_with" };
const modifiers = ["$options", "$ignoreCase", "$negate"];

/** Reads a filter that the program wrote. */
export function trustedFilter(filter: unknown, extensions: Extensions): Condition {
  if (filter === undefined) return { op: "$and", of: [] };
  return readFilter(filter, { fail: programFault, extensions, depth: 0 });
}

export function readFilter(filter: unknown, reading: Reading, path = "", depth = 0): Condition {
  const { fail } = reading;
  if (isSql(filter)) return (filter.expr as ConditionExpr).condition ?? { op: "$sql", expr: enclosed(filter) };
  if (!isPlainObject(filter)) return fail(path, "a filter must be a plain object");
  if (depth > deepestFilter) fail(path, `is nested more than ${deepestFilter} deep`);
  if (depth > reading.depth) reading.depth = depth;
  const conditions: Condition[] = [];
  for (const key in filter) {
    const value = filter[key];
    if (key === "~check" && reading.extensions) fail(path, "a client's filter goes in merge, with allow");
    if (key[0] !== "$") {
      readField(key, value, reading, conditions);
      continue;
    }
    if (key !== "$and" && key !== "$or" && key !== "$nor" && key !== "$not") {
      fail(key, "is not $and, $or, $nor or $not");
    }
    const listed = Array.isArray(value);
    if (!listed && key !== "$not") fail(key, "needs a list of filters");
    const parts: Condition[] = [];
    for (const part of listed ? value : [value]) parts.push(readFilter(part, reading, key, depth + 1));
    const joined = group(key === "$or" || key === "$nor" ? "$or" : "$and", parts);
    conditions.push(key === "$not" || key === "$nor" ? { op: "$not", of: [joined] } : joined);
  }
  // Inside $or, an empty filter would let every row through.
  if (depth && !conditions.length) fail(path, "holds an empty filter");
  return group("$and", conditions);
}

function readField(field: string, value: unknown, reading: Reading, into: Condition[]): void {
  const { fail, extensions } = reading;
  if (!field) fail(field, "a field name is empty");
  if (typeof value !== "object" && isScalar(value)) {
    into.push({ op: "$eq", field, value, ignoreCase: false, wrap: undefined });
    return;
  }
  if (!isPlainObject(value)) {
    into.push(comparison(field, value instanceof RegExp ? "$regex" : "$eq", value, fail));
    return;
  }
  const keys = Object.keys(value);
  if (keys.length && !extensions?.operators && keys.every(isOperator)) {
    for (const key of keys) into.push(comparison(field, key, value[key], fail));
  } else if (extensions && keys.length && !field.includes(".") && keys.every((key) => key[0] !== "$")) {
    for (const key of keys) readField(`${field}.${key}`, value[key], reading, into);
  } else into.push(readWithOptions(field, value, reading));
}

/** Reads operators that have modifiers, helpers or custom operators beside them. */
function readWithOptions(field: string, value: Record<string, unknown>, reading: Reading): Condition {
  const { fail, extensions } = reading;
  const operators: string[] = [];
  let wrap: Comparison["wrap"];
  let custom = false;
  let unknown: string | undefined;
  for (const key in value) {
    const argument = value[key];
    if (argument === undefined) fail(field, `${key} is undefined`);
    const helper = key[0] === "$" && extensions && findHelper(key, argument, extensions, field);
    const own = key[0] === "$" && !!extensions?.operators?.[key as "$"];
    custom ||= own;
    if (helper) {
      const inner = wrap ?? ((item) => bindOperand(item, field));
      wrap = (item) => helper(inner(item));
    } else if (own || isOperator(key) || (key[0] === "$" && spellings[key])) operators.push(key);
    else if (!modifiers.includes(key)) unknown = key;
  }
  // A custom operator may read options of its own.
  if (unknown !== undefined && !custom) {
    fail(field, `has the unknown operator ${JSON.stringify(shorten(unknown))}${reading.hint?.(unknown, field) ?? ""}`);
  }
  if (!operators.length) fail(field, "needs a value or an operator");

  const { $options = "", $ignoreCase = false, $negate = false } = value;
  if ($options !== "" && $options !== "i") fail(field, '$options can only be "i"');
  if (typeof $ignoreCase !== "boolean" || typeof $negate !== "boolean") {
    fail(field, "$ignoreCase and $negate are true or false");
  }
  const conditions = operators.map((key): Condition => {
    const operator = extensions?.operators?.[key as "$"];
    if (!operator) return comparison(field, spellings[key] ?? key, value[key], fail, !!($options || $ignoreCase), wrap);
    const bind = (item: Param) => new BuiltStatement(wrap?.(item as Operand) ?? toExpr(item, field));
    const column = new BuiltStatement((writer) => writer.name(field));
    return { op: "$sql", expr: enclosed(operator(column, value[key], { options: value, bind })) };
  });
  const all = group("$and", conditions);
  return $negate ? negate(all) : all;
}

const bindOperand = (item: Operand, field: string): Expr => (typeof item === "function" ? item : toExpr(item, field));

function findHelper(key: string, argument: unknown, { helpers }: Extensions, field: string) {
  const helper = helpers?.[key as "$"];
  if (helper) return (value: Expr) => toExpr(helper(new BuiltStatement(value), argument), field);
  if (key !== "$cast") return undefined;
  const type = `${argument}`.toLowerCase();
  if (!castTypes().includes(type)) programFault(field, `$cast takes one of ${castTypes().join(", ")}`);
  return (value: Expr) => cast(value, type as CastType);
}

function operand(field: string, op: string, item: unknown, fail: Fail): Operand {
  if (item === null && !takesNull(op)) fail(field, `${op} cannot take null`);
  if (isScalar(item)) return item;
  return isSql(item) ? enclosed(item) : fail(field, `${op} cannot take ${describeValue(item)}`);
}

/** One operator on one field, with the shape of its value checked. `op` is a known operator. */
export function comparison(
  field: Subject,
  op: string,
  given: unknown,
  fail: Fail,
  ignoreCase = false,
  wrap?: Comparison["wrap"],
): Comparison {
  const name = typeof field === "string" ? field : "";
  let value = given as Comparison["value"];
  if (op === "$regex" && given instanceof RegExp) {
    if (/[^giu]/.test(given.flags)) fail(name, `${op} takes no flag but i`);
    ignoreCase ||= given.ignoreCase;
    value = given.source.replace(/\\./gs, (pair) => (pair === "\\/" ? "/" : pair));
  }
  if (ignoreCase && op !== "$eq" && op !== "$ne" && !isTextOperator(op)) fail(name, `${op} cannot ignore case`);

  if (op === "$in" || op === "$nin" || op === "$between") {
    if (!Array.isArray(given))
      value = isSql(given) && op !== "$between" ? enclosed(given) : fail(name, `${op} needs a list`);
    else if (op === "$between" && given.length !== 2) fail(name, `${op} needs exactly two values`);
    else if (given.length > mostParams) fail(name, `${op} takes at most ${mostParams} values`);
    else value = [...given].map((item) => operand(name, op, item, fail));
  } else if (ignoreCase || isTextOperator(op)) {
    if (typeof value !== "string") fail(name, `${op} needs a string`);
    if (hasLoneEscape(value as string) && op.endsWith("like"))
      fail(name, `${op} has a backslash with nothing after it`);
  } else value = operand(name, op, given, fail);

  if (ignoreCase && op.endsWith("like")) return { op: "$ilike", field, value, wrap };
  return { op, field, value, ignoreCase, wrap } as Comparison;
}

export const hasLoneEscape = (pattern: string): boolean =>
  pattern.at(-1) === "\\" && pattern.replace(/\\./gs, "").endsWith("\\");
