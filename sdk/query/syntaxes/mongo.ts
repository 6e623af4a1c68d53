import { ValidationProblem } from "../../core/problem.ts";
import { documentOperators, isBranch, members, textOperators, valueOperators } from "../../sql/condition.ts";
import { clientFault } from "../../sql/errors.ts";
import { parseFilterJson } from "../../sql/merge.ts";
import { toJsonText } from "../../sql/values.ts";
import type { Model, Syntax } from "../model.ts";
import { mongoTerms } from "../mongo-terms.ts";
import type { QueryCondition } from "../query.ts";
import { inexpressible, signedSort } from "../syntax.ts";
import { encodePair, type Pair } from "../url.ts";

function readJson({ key, value }: Pair): unknown {
  try {
    return parseFilterJson(value, key);
  } catch (error) {
    if (error instanceof ValidationProblem) clientFault(key, `is not a JSON filter: ${error.errors[0]?.message}`);
    throw error;
  }
}

type Document = Record<string, unknown>;

/** Conditions share one object, and so one level of nesting, as long as that keeps their order. */
function writeAll(conditions: readonly QueryCondition[], model: Model, inElement = false): Document {
  const parts = conditions.map((condition) => writeFilter(condition, model, inElement));
  const whole: Record<string, Document> = Object.create(null);
  let previous: string | undefined;
  for (const part of parts) {
    const [key, value] = Object.entries(part)[0] as [string, Document];
    const earlier = whole[key];
    const joins =
      key === previous &&
      key[0] !== "$" &&
      [earlier ?? {}, value].every((operators) => !operators.$options && !operators.$negate);
    if (earlier && (!joins || Object.keys(value).some((op) => op in earlier))) return { $and: parts };
    whole[key] = earlier ? { ...earlier, ...value } : value;
    previous = key;
  }
  return whole;
}

function writeFilter(condition: QueryCondition, model: Model, inElement: boolean): Document {
  if (condition.op === "$and") return condition.of.length ? writeAll(condition.of, model, inElement) : { $and: [] };
  if (condition.op === "$or") return { $or: condition.of.map((part) => writeFilter(part, model, inElement)) };
  const inner = condition.op === "$not" ? condition.of[0] : condition;
  if (inner.op === "$or") return { $nor: writeFilter(inner, model, inElement).$or };
  if (isBranch(inner)) return { $not: writeFilter(inner, model, inElement) };
  if (!("field" in inner)) return inexpressible(model);
  const { field, op, value, path, where } = inner;
  // Our fields count elements from 1, and MongoDB from 0.
  const start = model.fields.has(field) ? field : field.replace(/\d+$/, (index) => `${+index - 1}`);
  const name = inElement && path?.length ? path.join(".") : [start, ...(path ?? [])].join(".");
  if (where) {
    const parts = writeAll(members("$and", where), model, true);
    return { [name]: { $elemMatch: parts[start] ?? parts, ...(inner !== condition && { $negate: true }) } };
  }
  if (op === "$eq" && path?.length === 0 && !inElement) return { [name]: { $all: [value] } };
  const modifiers = { ...(inner.ignoreCase && { $options: "i" }), ...(inner !== condition && { $negate: true }) };
  return { [name]: { [op]: value, ...modifiers } };
}

const operators = (): Syntax["operators"] =>
  Object.fromEntries([...valueOperators, ...textOperators, ...documentOperators].map((op) => [op, { op }]));

/** `filter={"age":{"$gte":18}}` */
export const mongo: Syntax = {
  name: "mongo",
  names: { filter: "filter" },
  operators: /* @__PURE__ */ operators(),
  sort: signedSort,
  read: (pairs, model) => pairs.map((pair) => mongoTerms(readJson(pair), pair.key, model)),
  write: (conditions, model) => [
    encodePair(model.names.filter || inexpressible(model), toJsonText(writeAll(conditions, model))),
  ],
};
