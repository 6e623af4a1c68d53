import { type Comparison, isBranch, isOperator, type Tree } from "../sql/condition.ts";
import { clientFault } from "../sql/errors.ts";
import { readFilter } from "../sql/filter.ts";
import type { Model, Terms } from "./model.ts";
import { choices, quoted } from "./suggest.ts";

type Fail = (field: string, message: string) => never;

/** The field that a dotted name starts with, and the path from there. */
function locate(name: string, model: Model, fail: Fail): { field: string; path?: string[] } {
  if (model.fields.has(name)) return { field: name };
  const [, array = "", index] = /^(.+)\.(\d+)$/.exec(name) ?? [];
  const maxIndex = model.fields.get(array)?.maxIndex;
  if (maxIndex) {
    // MongoDB counts elements from 0, and our fields from 1.
    if (Number(index) >= maxIndex) fail(array, `takes an index from 0 to ${maxIndex - 1}`);
    return { field: `${array}.${Number(index) + 1}` };
  }
  for (const { name: field, shape } of model.fields.values()) {
    if (shape === "json" && name.startsWith(`${field}.`))
      return { field, path: name.slice(field.length + 1).split(".") };
  }
  return { field: name };
}

/** A Mongo-style filter over the resource's fields, as terms. */
export function mongoTerms(filter: unknown, parameter: string, model: Model, maxDepth = model.limits.depth): Terms {
  const fail: Fail = (field, message) =>
    clientFault(parameter, field && field !== parameter ? `${quoted(field)} ${message}` : message);
  const hint = (operator: string, field: string) =>
    choices(operator, model.field(field)?.operators.filter(isOperator) ?? []);
  const reading = { fail, hint, extensions: undefined, depth: 0 };
  const tree = readFilter(filter, reading, parameter) as Tree<Comparison>;
  if (reading.depth > maxDepth) fail("", `is nested more than ${maxDepth} deep`);
  const origin = { parameter };
  const convert = (node: Tree<Comparison>, inElement: boolean): Terms => {
    if (isBranch(node)) return { op: node.op, of: node.of.map((part) => convert(part, inElement)) } as Terms;
    const { field, path } = locate(node.field as string, model, fail);
    const term = { ...node, field, origin, typed: true, path: inElement ? node.path : (path ?? node.path) };
    // A typed field reads a value of another type as NULL, which a field's `$not` must keep as well.
    if (node.implied && model.field(field)?.shape !== "json")
      return { ...term, op: "$eq", value: null, where: undefined };
    return { ...term, where: node.where && convert(node.where as Tree<Comparison>, true) };
  };
  return convert(tree, false);
}
