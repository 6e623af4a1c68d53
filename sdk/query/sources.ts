import { compile } from "../sql/compile.ts";
import { type Comparison, type Condition, group, isBranch } from "../sql/condition.ts";
import { programFault } from "../sql/errors.ts";
import { trustedFilter } from "../sql/filter.ts";
import { someElement } from "../sql/json-elements.ts";
import { inside, type JsonKind, type JsonPlace, jsonValue, kindOf } from "../sql/json-path.ts";
import { enclosed, isSql, type Sql } from "../sql/statement.ts";
import type { Expr, Subject } from "../sql/writer.ts";
import type { Link, PathStep, Source } from "./field-options.ts";

const eachElement = Symbol();

type Step = string | number | typeof eachElement | { readonly where: Condition };

/** The way from a row to a value. Links are followed by subqueries, so no route can multiply the rows. */
export interface Route {
  readonly link: LinkRoute | undefined;
  readonly start: Subject;
  /** Undefined where the value is not inside JSON. */
  readonly steps: readonly Step[] | undefined;
  /** Whether it can end at more than one value. */
  readonly many: boolean;
}

export interface LinkRoute {
  readonly alias: string;
  readonly options: Link;
  readonly reference: Route;
  readonly filter: Condition;
}

function expressionOf(name: string, expression: NonNullable<Source["expression"]>): Expr {
  const toExpr = (text: string | Sql): Expr => (typeof text === "string" ? () => `(${text})` : enclosed(text));
  if (typeof expression === "string" || isSql(expression)) return toExpr(expression);
  return (writer) => {
    const text = (expression as Record<string, string | Sql>)[writer.dialect];
    return toExpr(text ?? writer.unsupported(`${name}, which has no expression for it`))(writer);
  };
}

function readSteps(path: readonly PathStep[]): Step[] {
  return path.flatMap((step): Step[] => {
    if (typeof step === "object") return [{ where: trustedFilter(step.where, {}) }];
    if (typeof step === "string" && step.endsWith("[]"))
      return [...(step === "[]" ? [] : readSteps([step.slice(0, -2)])), eachElement];
    return inside({ document: "", keys: [] }, step).keys as Step[];
  });
}

/** `table` qualifies a column that does not name its own. */
export function routeOf(name: string, source: Source, link: LinkRoute | undefined, table: string | undefined): Route {
  const { column = name, expression, path } = source;
  if (expression !== undefined && source.column !== undefined)
    programFault(name, "has both a column and an expression");
  const owner = link?.alias ?? (column.includes(".") ? undefined : table);
  const steps = path && readSteps(path);
  if (steps?.some((step, index) => typeof step === "object" && steps[index - 1] !== eachElement)) {
    programFault(name, "has a where that does not follow an array");
  }
  return {
    link,
    start: expression === undefined ? (owner ? `${owner}.${column}` : column) : expressionOf(name, expression),
    steps,
    many: !!(steps?.includes(eachElement) || link?.options.many || link?.reference.many),
  };
}

/** One reading serves both a Postgres array and a JSON column. */
export const arrayAsJson =
  (array: Subject): Expr =>
  (writer) =>
    writer.dialect === "postgres" ? `to_jsonb(${writer.subject(array)})` : writer.subject(array);

/** Goes on into an array: to one element, counted from 0, or to each. */
export function intoArray(route: Route, index?: number): Route {
  const { start, steps } = route;
  return {
    link: route.link,
    start: steps ? start : arrayAsJson(start),
    steps: [...(steps ?? []), index ?? eachElement],
    many: route.many || index === undefined,
  };
}

/** Points the fields of an element's filter at the element. */
function relativeTo(element: JsonPlace, condition: Condition): Condition {
  if (isBranch(condition))
    return { ...condition, of: condition.of.map((part) => relativeTo(element, part)) } as Condition;
  if (condition.op === "$sql") return condition;
  const place = (condition.field as string).split(".").reduce(inside, element);
  return { ...condition, field: jsonValue(place, kindOf(condition.value)) } as Comparison;
}

function walk(
  place: JsonPlace,
  steps: readonly Step[],
  kind: JsonKind,
  test: (value: Subject) => Condition,
): Condition {
  const [step, ...rest] = steps;
  if (step === undefined) return test(jsonValue(place, kind));
  if (step === eachElement) return someElement(place, (element) => walk(element, rest, kind, test));
  if (typeof step !== "object") return walk(inside(place, step), rest, kind, test);
  return group("$and", [relativeTo(place, step.where), walk(place, rest, kind, test)]);
}

/** `FROM ... WHERE ...` for the linked rows that `reference` points at and that meet `more`. */
function linkedRows(
  { alias, options, reference: { steps }, filter }: LinkRoute,
  reference: Subject,
  ...more: Condition[]
): Expr {
  const { table, references = "id", prefix } = options;
  const key: Expr = (writer) => {
    const column = writer.name(`${alias}.${references}`);
    if (prefix === undefined && !steps) return column;
    // A reference inside JSON, or with a prefix, is text.
    const start = writer.bind(prefix ?? "");
    return writer.dialect === "mysql" ? `CONCAT(${start}, ${column})` : `(${start} || CAST(${column} AS TEXT))`;
  };
  const linked: Condition = { op: "$eq", field: reference, value: key };
  const condition = group("$and", [linked, filter, ...more]);
  return (writer) =>
    `FROM ${writer.name(table)} AS ${writer.alias(alias)} WHERE ${compile(condition, writer, undefined, true)}`;
}

/** Whether any value at the end of the route passes `test`. */
export function someValue(route: Route, kind: JsonKind, test: (value: Subject) => Condition): Condition {
  const { link, start, steps } = route;
  const condition = steps ? walk({ document: start, keys: [] }, steps, kind, test) : test(start);
  if (!link) return condition;
  return someValue(link.reference, "text", (reference) => {
    const rows = linkedRows(link, reference, condition);
    return { op: "$sql", expr: (writer) => `EXISTS (SELECT 1 ${rows(writer)})` };
  });
}

/** The value at the end of a route that is not `many`, with `convert` applied. */
export function onlyValue(route: Route, kind: JsonKind, convert = (value: Subject) => value): Subject {
  const { link, start, steps } = route;
  const value = convert(steps ? jsonValue({ document: start, keys: steps as JsonPlace["keys"] }, kind) : start);
  if (!link) return value;
  const rows = linkedRows(link, onlyValue(link.reference, "text"));
  return (writer) => `(SELECT ${writer.subject(value)} ${rows(writer)} LIMIT 1)`;
}
