import { isDate } from "../../protocol/timestamp.ts";
import { type FieldError, ValidationProblem } from "../core/problem.ts";
import { group, isTextOperator, members, takesNull } from "../sql/condition.ts";
import { programFault, shorten } from "../sql/errors.ts";
import { hasLoneEscape } from "../sql/filter.ts";
import { checkPath } from "../sql/json-filter.ts";
import { applyPolicy, longestPattern } from "../sql/policy.ts";
import { portableRegex } from "../sql/regex.ts";
import { isStorable } from "../sql/values.ts";
import type { Field } from "./field.ts";
import type { Model, Term, Terms } from "./model.ts";
import { mongoTerms } from "./mongo-terms.ts";
import {
  type FieldComparison,
  type FormulaComparison,
  operands,
  type QueryComparison,
  type QueryCondition,
  type QueryOperator,
  type QueryValue,
} from "./query.ts";
import { located, type Origin } from "./scanner.ts";
import { choices, quoted } from "./suggest.ts";
import { spellingsFor, spellingsOf } from "./syntax.ts";
import { readValue, valueTypes } from "./value-types.ts";

type Refuse = (cause: string) => never;

const mostIssues = 20;

/** These keep arithmetic within a double, whose overflow is an error on MySQL. */
const mostOperands = 16;
const isOutOfRange = (operand: string | number): boolean =>
  typeof operand === "number" && operand !== 0 && (Math.abs(operand) > 1e15 || Math.abs(operand) < 1e-15);

/** Collects what is wrong with a query, so that one answer lists it all. */
export class Issues {
  readonly #errors: FieldError[] = [];

  add(parameter: string, message: string): void {
    if (this.#errors.push({ field: shorten(parameter), message }) >= mostIssues) this.throwAny();
  }

  /** Gives what `work` does, or nothing if it refused. */
  attempt<Result>(origin: Origin, work: (refuse: Refuse) => Result): Result | undefined {
    let cause: string | undefined;
    try {
      return work((message) => {
        cause = message;
        throw this;
      });
    } catch (error) {
      if (cause === undefined) throw error;
      this.add(origin.parameter, located(cause, origin));
      return undefined;
    }
  }

  throwAny(): void {
    if (this.#errors.length) throw new ValidationProblem("Invalid query", this.#errors);
  }
}

export const fieldNames = (model: Model, keep: (field: Field) => unknown): string[] =>
  [...model.fields.values()].filter(keep).map((field) => field.name);

export function unknownField(name: string, model: Model, known: readonly string[]): string {
  const array = model.fields.get(name.replace(/\.\d+$/, ""));
  return array?.maxIndex && array.name !== name
    ? `the index of ${quoted(array.name)} must be from 1 to ${array.maxIndex}`
    : `unknown field ${quoted(name)}${choices(name, known)}`;
}

/** The field, if a client may use `op` on it. The program may use any operator. */
function allowedField(name: string, op: QueryOperator, model: Model, trusted: boolean, refuse: Refuse): Field {
  const field = model.field(name);
  if (field && (trusted || field.operators.includes(op))) return field;
  const filterable = fieldNames(model, ({ operators }) => operators.length);
  if (!field) return refuse(unknownField(name, model, filterable));
  if (!field.operators.length) return refuse(`${quoted(name)} cannot be filtered by${choices("", filterable)}`);
  const spelling = spellingsOf(model.syntax.operators, op)[0] ?? op;
  return refuse(
    `the operator ${quoted(spelling)} is not allowed on ${quoted(name)}${choices("", spellingsFor(model, name))}`,
  );
}

function readPattern(op: QueryOperator, value: unknown, refuse: Refuse): string {
  if (typeof value !== "string" || !isStorable(value)) return refuse(`must be ${valueTypes.string.expected}`);
  if (value.length > longestPattern) refuse(`has a pattern of more than ${longestPattern} characters`);
  if (op === "$regex") portableRegex(value, refuse);
  if ((op !== "$like" && op !== "$ilike") || !value.includes("\\")) return value;
  if (hasLoneEscape(value)) refuse("has a backslash with nothing after it");
  return value.replace(/\\(.)/gs, (escaped, letter) => ("%_\\".includes(letter) ? escaped : letter));
}

function admitFormula({ op, left, right }: FormulaComparison, model: Model, refuse: Refuse): FormulaComparison {
  const all = [...operands(left), ...operands(right)];
  const fields = all
    .filter((operand) => typeof operand === "string")
    .map((name) => allowedField(name, op, model, false, refuse));
  const [first, second] = fields;
  if (!first) return refuse("a condition needs a field");
  if (isTextOperator(op)) refuse("a pattern is matched by one field, and is not a field itself");
  if (all.length > mostOperands) refuse(`a condition has at most ${mostOperands} operands`);
  if (all.some(isOutOfRange)) {
    refuse("a number in arithmetic is 0, or from 1e-15 to 1e15 in size");
  }
  const alike = typeof left === "string" && typeof right === "string" && first.scalar === second?.scalar;
  for (const { name, many, shape, scalar } of fields) {
    if (many || shape === "json") refuse(`${quoted(name)} has no single value`);
    if (!alike && valueTypes[scalar].kind !== "number")
      refuse(`${quoted(name)} is not a number, nor compared with its own type`);
  }
  return { op, left, right };
}

type FieldTerm = Exclude<Term, FormulaComparison>;

/** A comparison inside a `json` field, where a value can be of any JSON type. */
function admitInJson(term: FieldTerm, field: Field, trusted: boolean, refuse: Refuse): FieldComparison {
  const { op, ignoreCase, path = [], where } = term;
  const refuseValue = (cause: string) => refuse(`${quoted(field.name)} ${cause}`);
  if (!trusted && !field.searchable) refuseValue("cannot be filtered by what is inside it");
  if (!trusted && op === "$regex" && !field.operators.includes(op)) refuseValue("does not allow $regex");
  checkPath(field.name, path, (_, cause) => refuseValue(cause));
  if (op.startsWith("$bits") && !Number.isSafeInteger(term.value)) refuseValue("needs an integer as a mask");
  const read = (item: unknown) =>
    (item instanceof Date
      ? item.toISOString()
      : item && typeof item === "object"
        ? refuseValue("cannot hold bytes")
        : item) as QueryValue;
  const given = isTextOperator(op) || ignoreCase ? readPattern(op, term.value, refuseValue) : term.value;
  const value = Array.isArray(given) ? given.map(read) : read(given);
  return {
    op,
    field: field.name,
    value,
    path,
    ...(ignoreCase && { ignoreCase }),
    ...(!!where && { where: where as FieldComparison }),
  };
}

function admitTerm(term: Term, model: Model, trusted: boolean, inElement: boolean, refuse: Refuse): QueryComparison {
  if (!("field" in term)) return admitFormula(term, model, refuse);
  const { value: given, ignoreCase, typed = false } = term;
  const named = model.field(term.field);
  const looksInside = term.path || inElement || term.op === "$size" || term.op === "$elemMatch";
  if (named?.shape === "json" && looksInside) return admitInJson(term, named, trusted, refuse);
  const op = term.op === "$is" && given === null ? "$eq" : term.op;
  // However a null test is written, `$is` allows it.
  const asked = op === "$exists" || (given === null && takesNull(op) && named?.operators.includes("$is")) ? "$is" : op;
  const field = allowedField(term.field, asked, model, trusted, refuse);
  const refuseValue = (cause: string) => refuse(`${quoted(field.name)} ${cause}`);
  if (term.path?.length || (inElement && (op === "$size" || op === "$elemMatch")))
    refuseValue("has elements without parts");
  if ((op === "$size" && field.shape !== "array") || (op === "$elemMatch" && !field.many)) refuseValue("is no list");
  if (term.where) return { op, field: field.name, value: true, where: term.where as FieldComparison };
  if (op === "$exists" || op === "$size" || op === "$mod") return { op, field: field.name, value: given as QueryValue };
  const read = (item: unknown): QueryValue => {
    if (item === null) return takesNull(op) ? null : refuseValue("cannot be ordered against null");
    if (field.shape === "json") return refuseValue("can only be tested for null");
    const value = readValue(field, item, typed, refuseValue);
    // A date stands for its whole day, which only for these two operators is the same as its midnight.
    const isDay =
      field.scalar === "timestamp" && op !== "$gte" && op !== "$lt" && typeof item === "string" && isDate(item);
    return isDay ? item : value;
  };

  let value: QueryValue | QueryValue[];
  if (isTextOperator(op)) value = readPattern(op, given, refuseValue);
  else if (ignoreCase)
    value = field.scalar === "string" ? readPattern(op, read(given), refuseValue) : refuseValue("has no case");
  else if (op === "$bits_set" || op === "$bits_clear") {
    // A mask is no value of the field, so only its type applies.
    value = readValue({ scalar: field.scalar }, given, typed, refuseValue);
    if ((value as number) < 0) refuseValue("needs a mask that is not negative");
  } else if (!Array.isArray(given)) value = read(given);
  else
    value =
      op === "$between" && given.length !== 2 ? refuseValue("needs exactly two values for a range") : given.map(read);
  return ignoreCase ? { op, field: field.name, value, ignoreCase } : { op, field: field.name, value };
}

/** Passes what a syntax read through the policy check, and gives the conditions in their normal form. */
export function admit(
  terms: readonly Terms[],
  model: Model,
  issues: Issues,
  trusted = false,
): readonly QueryCondition[] {
  const policy = {
    maxConditions: trusted ? Number.POSITIVE_INFINITY : model.limits.conditions,
    maxValues: trusted ? Number.POSITIVE_INFINITY : model.limits.values,
    admit: (term: Term, inElement: boolean) =>
      issues.attempt(term.origin, (refuse) => admitTerm(term, model, trusted, inElement, refuse)) ??
      (term as QueryComparison),
  };
  if (!terms.length) return [];
  return members("$and", applyPolicy(group("$and", terms), policy, model.names.filter || "query"));
}

/** Conditions that the program wrote. Their values are checked, but a mistake is not the client's. */
export function admitTrusted(filter: unknown, model: Model): readonly QueryCondition[] {
  try {
    const issues = new Issues();
    const conditions = admit([mongoTerms(filter, "filter", model, Number.POSITIVE_INFINITY)], model, issues, true);
    issues.throwAny();
    return conditions;
  } catch (error) {
    if (error instanceof ValidationProblem) programFault(model.table, error.errors[0]?.message ?? "");
    throw error;
  }
}
