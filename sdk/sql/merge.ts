import { parseJson } from "../core/json.ts";
import {
  type Comparison,
  type Condition,
  documentOperators,
  group,
  isBranch,
  isOperator,
  isTextOperator,
  type Operator,
  type Tree,
} from "./condition.ts";
import { clientFault, programFault } from "./errors.ts";
import { type Extensions, readFilter, trustedFilter, withJsonColumns } from "./filter.ts";
import { checkPath } from "./json-filter.ts";
import { applyPolicy, longestPattern } from "./policy.ts";
import { portableRegex } from "./regex.ts";

/** Any Standard Schema, such as Zod's. */
export interface ValueSchema {
  readonly "~standard": { validate(value: unknown): unknown };
}

/** Field names, or a schema for the values of each. */
export type AllowList<Name extends string = string> = readonly Name[] | { readonly [Field in Name]?: ValueSchema };

export interface MergeOptions<Name extends string = string> extends Extensions {
  /** A client's filter, from `parseFilter`. It can only narrow `filter`. */
  merge?: ParsedFilter | undefined;
  /** The fields that `merge` may use. */
  allow?: AllowList<Name> | undefined;
  denyOps?: readonly (Operator | "$or" | "$not")[] | undefined;
  /** `$regex` is denied unless it is listed here. */
  allowOps?: readonly "$regex"[] | undefined;
  /** How deep logical operators may nest in `merge`. Default 5. */
  maxDepth?: number | undefined;
}

export const mergeOptionNames = " filter merge allow denyOps allowOps maxDepth operators helpers json dialect ";

/** A client's filter of the right shape, with its fields and operators still to be allowed. */
export interface ParsedFilter {
  /** The check comes with the filter, so a service that takes no client filters does not carry it. */
  readonly "~check": (options: MergeOptions) => Condition;
}

const countKeys = (json: string): number => json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"/g, "").split(":").length;

/** JSON keeps only the last of two equal keys, which in a filter would drop a condition. */
export function parseFilterJson(text: string, parameter: string): unknown {
  const value = parseJson(text);
  if (countKeys(text) !== countKeys(JSON.stringify(value)))
    clientFault(parameter, "has the same key twice in one object");
  return value;
}

/**
 * Reads a client's Mongo-style filter, from JSON text or parsed JSON, for use as `merge`. Throws a 400 problem.
 *
 * @example
 * ```ts
 * import { parseFilter, sqlRead } from "mik-sdk/sql";
 *
 * sqlRead("users", { merge: parseFilter('{"age": {"$gte": 18}}'), allow: ["age"] });
 * ```
 */
export function parseFilter(filter: unknown): ParsedFilter {
  const value = typeof filter === "string" ? parseFilterJson(filter, "filter") : filter;
  const reading = { fail: clientFault, extensions: undefined, depth: 0 };
  const condition = readFilter(value, reading, "filter") as Tree<Comparison>;
  if (!Object.keys(value as object).length) clientFault("filter", "is empty");
  return { "~check": (options) => checkFilter(condition, reading.depth, options) };
}

/** Why `schema` refuses `value`, if it does. */
export function schemaIssue(schema: ValueSchema, value: unknown): string | undefined {
  const result = schema["~standard"].validate(value) as { issues?: { message: string }[] };
  if (result instanceof Promise) throw new TypeError("A field's schema cannot be asynchronous");
  return result.issues?.[0]?.message;
}

/** Refuses a value that the field's schema does not take. That of a list may describe the list or one element. */
function checkValue(field: string, value: unknown, schema: ValueSchema, isElement: boolean): void {
  const issue = value !== null && schemaIssue(schema, value);
  if (issue && (!isElement || schemaIssue(schema, [value]))) clientFault(field, issue);
}

const uses = (tree: Condition, op: string): boolean =>
  tree.op === op ||
  (isBranch(tree) ? tree.of : "where" in tree && tree.where ? [tree.where] : []).some((part) => uses(part, op));

function checkFilter(condition: Tree<Comparison>, depth: number, options: MergeOptions): Condition {
  const { allow, denyOps = [], allowOps, maxDepth = 5 } = options;
  if (!allow) return programFault("merge", "needs allow, the fields that a client may filter by");
  if (!(depth <= maxDepth)) clientFault("filter", `is nested more than ${maxDepth} deep`);
  for (const op of denyOps) {
    if (!isOperator(op) && op !== "$or" && op !== "$not") programFault("denyOps", `unknown operator ${op}`);
    if (!isOperator(op) && uses(condition, op)) clientFault("filter", `${op} is not allowed`);
  }
  const fields: readonly string[] = Array.isArray(allow) ? allow : Object.keys(allow);
  const schemaOf = (field: string) =>
    Array.isArray(allow) ? undefined : (allow as Record<string, ValueSchema>)[field];
  const holdsJson = (field: string) => !!options.json?.includes(field);
  /** A client may go on into the JSON of an allowed field, unless a schema says what values the field takes. */
  const allowedPath = (comparison: Comparison): Comparison => {
    const name = comparison.field as string;
    if (fields.includes(name)) return comparison;
    const field = fields.find((known) => name.startsWith(`${known}.`) && (!schemaOf(known) || holdsJson(known)));
    if (!field) return clientFault(name, `cannot be filtered by; allowed: ${fields.join(", ")}`);
    return { ...comparison, field, dotted: field.includes("."), path: name.slice(field.length + 1).split(".") };
  };
  const admit = (given: Comparison, inElement: boolean): Comparison => {
    const client = given.field as string;
    const comparison = inElement ? given : allowedPath(given);
    const { op, value, path } = comparison;
    const refuse = (cause: string) => clientFault(client, `${op} ${cause}`);
    if (denyOps.includes(op) || (op === "$regex" && !allowOps?.includes(op))) refuse("is not allowed");
    if (path) checkPath(client, path, clientFault);
    const schema = !path?.length && !(documentOperators as readonly string[]).includes(op) && schemaOf(client);
    const isElement = inElement || !!path || holdsJson(client);
    if (schema) for (const item of [value].flat()) checkValue(client, item, schema, isElement);
    if (op.startsWith("$bits") && !Number.isSafeInteger(value)) refuse("needs an integer");
    if ((isTextOperator(op) || comparison.ignoreCase) && (value as string).length > longestPattern) {
      refuse(`takes at most ${longestPattern} characters`);
    }
    return { ...comparison, value: op === "$regex" ? portableRegex(value as string, refuse) : value, client };
  };
  const admitted = applyPolicy(condition, { maxConditions: 500, maxValues: 10_000, admit }, "filter");
  return options.json ? withJsonColumns(admitted, options.json) : admitted;
}

/** The trusted filter AND the client's. */
export function combinedFilter(options: MergeOptions & { filter?: unknown }): Condition {
  const trusted = trustedFilter(options.filter, options);
  const { merge } = options;
  if (merge === undefined) return trusted;
  if (typeof merge?.["~check"] !== "function") programFault("merge", "takes the result of parseFilter");
  return group("$and", [trusted, merge["~check"](options)]);
}
