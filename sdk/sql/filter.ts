import { type CastType, cast, castTypes } from "./cast.ts";
import {
  type Comparison,
  type Condition,
  type ConditionExpr,
  group,
  isBranch,
  isOperator,
  isTextOperator,
  mapComparisons,
  negate,
  type Operand,
  takesNull,
} from "./condition.ts";
import { mostParams } from "./dialects.ts";
import { clientFault, type Fail, programFault, shorten } from "./errors.ts";
import { BuiltStatement, enclosed, isSql, type Param, type Sql } from "./statement.ts";
import { describeValue, isPlainObject, isScalar, isStorable, toExpr } from "./values.ts";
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
  /** The columns that hold JSON or an array. Every operator on them then means what it does in MongoDB. */
  json?: readonly string[] | undefined;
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
  const condition = readFilter(filter, { fail: programFault, extensions, depth: 0 });
  return extensions.json ? withJsonColumns(condition, extensions.json) : condition;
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
      if (!key.includes(".")) readField(key, value, reading, conditions, depth);
      else
        for (const found of fieldConditions(key, value, reading, depth))
          conditions.push(mapComparisons(found, markDotted));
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

const markDotted = (found: Comparison): Comparison => ({ ...found, dotted: true });

function fieldConditions(field: string, value: unknown, reading: Reading, depth: number): Condition[] {
  const conditions: Condition[] = [];
  readField(field, value, reading, conditions, depth);
  return conditions;
}

/** Gives the comparisons on the `columns`, which hold JSON, and on paths inside them, Mongo's meaning. */
export function withJsonColumns(condition: Condition, columns: readonly string[]): Condition {
  return mapComparisons(condition, (found) => {
    const { field, path = [] } = found;
    const column = typeof field === "string" && columns.find((name) => `${field}.`.startsWith(`${name}.`));
    if (!column) return found;
    return {
      ...found,
      field: column,
      dotted: false,
      path: [...field.slice(column.length).split(".").slice(1), ...path],
    };
  });
}

function readField(field: string, value: unknown, reading: Reading, into: Condition[], depth: number): void {
  const { fail, extensions } = reading;
  if (!field) fail(field, "a field name is empty");
  if (typeof value !== "object" && isScalar(value)) {
    into.push({
      op: "$eq",
      field,
      value: typeof value === "string" ? operand(field, "$eq", value, fail) : value,
      ignoreCase: false,
      wrap: undefined,
    });
    return;
  }
  if (!isPlainObject(value)) {
    into.push(comparison(field, value instanceof RegExp ? "$regex" : "$eq", value, fail));
    return;
  }
  const keys = Object.keys(value);
  if (keys.length && !extensions?.operators && keys.every(isPlainOperator)) {
    for (const key of keys) into.push(comparison(field, key, value[key], fail));
  } else if (extensions && keys.length && !field.includes(".") && keys.every((key) => key[0] !== "$")) {
    for (const key of keys) readField(`${field}.${key}`, value[key], reading, into, depth);
  } else into.push(readWithOptions(field, value, reading, depth));
}

const isPlainOperator = (key: string): boolean => key !== "$elemMatch" && isOperator(key);

const isOperatorsOnly = (value: unknown): boolean =>
  value instanceof RegExp || (isPlainObject(value) && Object.keys(value).every((key) => /^\$(?!and$|n?or$)/.test(key)));

/** Whether MongoDB would find a missing value to match. */
function matchesMissing(condition: Condition): boolean {
  if (isBranch(condition)) {
    if (condition.op === "$not") return !matchesMissing(condition.of[0]);
    return condition.op === "$or" ? condition.of.some(matchesMissing) : condition.of.every(matchesMissing);
  }
  const { op, value } = condition as Comparison;
  if (op === "$exists") return !value;
  return takesNull(op) && [value].flat().includes(null) !== (op === "$ne" || op === "$nin");
}

/** Reads `$not`, `$all` or `$elemMatch`, which hold further conditions. */
function readNested(field: string, op: string, given: unknown, reading: Reading, depth: number): Condition {
  const { fail } = reading;
  if (op === "$all") {
    if (!Array.isArray(given)) return fail(field, "$all needs a list");
    if (!given.length) return { ...comparison(field, "$in", given, fail), path: [] };
    const read = (item: unknown): Condition =>
      isPlainObject(item) && `${Object.keys(item)}` === "$elemMatch"
        ? readNested(field, "$elemMatch", item.$elemMatch, reading, depth)
        : { ...comparison(field, item instanceof RegExp ? "$regex" : "$eq", item, fail), path: [] };
    return group("$and", given.map(read));
  }
  if (depth >= deepestFilter) fail(field, `is nested more than ${deepestFilter} deep`);
  if (depth >= reading.depth) reading.depth = depth + 1;
  if (op === "$not") {
    if (!isOperatorsOnly(given)) fail(field, "$not needs operators, as in { $not: { $gt: 1 } }");
    const inner = group("$and", fieldConditions(field, given, reading, depth + 1));
    // SQL's NOT leaves out the rows where the column is NULL, and MongoDB's keeps them.
    return matchesMissing(inner)
      ? negate(inner)
      : group("$or", [negate(inner), { op: "$exists", field, value: false, implied: true }]);
  }
  const where = isOperatorsOnly(given)
    ? group("$and", fieldConditions(field, given, reading, depth + 1))
    : mapComparisons(readFilter(given, reading, field, depth + 1), (inner) => ({
        ...inner,
        field,
        dotted: false,
        path: (inner.field as string).split("."),
      }));
  return { op: "$elemMatch", field, value: true, where };
}

/** Reads operators that have modifiers, helpers or custom operators beside them. */
function readWithOptions(field: string, value: Record<string, unknown>, reading: Reading, depth: number): Condition {
  const { fail, extensions } = reading;
  const operators: string[] = [];
  let wrap: Comparison["wrap"];
  let castsToTime = false;
  let custom = false;
  let unknown: string | undefined;
  for (const key in value) {
    const argument = value[key];
    if (argument === undefined) fail(field, `${key} is undefined`);
    const helper = key[0] === "$" && extensions && findHelper(key, argument, extensions, field);
    const own = key[0] === "$" && !!extensions?.operators?.[key as "$"];
    custom ||= own;
    if (helper) {
      castsToTime = !wrap && key === "$cast" && /^(datetime|timestamptz)$/i.test(`${argument}`);
      const inner = wrap ?? ((item) => bindOperand(item, field));
      wrap = (item) => helper(inner(item));
    } else if (own || isOperator(key) || key === "$all" || key === "$not" || (key[0] === "$" && spellings[key]))
      operators.push(key);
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
    if (!operator && /^\$(not|all|elemMatch)$/.test(key)) {
      if (wrap || $options || $ignoreCase) fail(field, `${key} takes no modifier but $negate`);
      return readNested(field, key, value[key], reading, depth);
    }
    if (!operator) {
      const found = comparison(field, spellings[key] ?? key, value[key], fail, !!($options || $ignoreCase), wrap);
      return castsToTime ? { ...found, castsToTime } : found;
    }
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
  // No row can hold such text, and it has nearly always come from a client, even in a trusted filter.
  if (typeof item === "string" && !isStorable(item)) clientFault(field, "holds a NUL or a broken character");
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
  } else if (op === "$exists") {
    value =
      given === true ||
      given === 1 ||
      (given === false || given === 0 ? false : fail(name, "$exists is true or false"));
  } else if (op === "$size") {
    if (!Number.isSafeInteger(given) || (given as number) < 0) fail(name, "$size needs a whole number");
  } else if (op === "$mod") {
    // Both are written into the SQL.
    const pair: unknown[] = Array.isArray(given) ? [...given] : [];
    if (pair.length !== 2 || !pair.every(Number.isSafeInteger) || !pair[0])
      fail(name, "$mod needs two integers: a divisor that is not 0, and a remainder");
    value = pair as number[];
  } else if (op === "$elemMatch") fail(name, "$elemMatch needs a filter");
  else if (ignoreCase || isTextOperator(op)) {
    if (typeof value !== "string") fail(name, `${op} needs a string`);
    operand(name, op, value, fail);
    if (hasLoneEscape(value as string) && op.endsWith("like"))
      fail(name, `${op} has a backslash with nothing after it`);
  } else value = operand(name, op, given, fail);

  if (ignoreCase && op.endsWith("like")) return { op: "$ilike", field, value, wrap };
  return { op, field, value, ignoreCase, wrap } as Comparison;
}

export const hasLoneEscape = (pattern: string): boolean =>
  pattern.at(-1) === "\\" && pattern.replace(/\\./gs, "").endsWith("\\");
