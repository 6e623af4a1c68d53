import { ValidationProblem } from "../core/problem.ts";
import { isBranch } from "../sql/condition.ts";
import { clientFault } from "../sql/errors.ts";
import { mostSortKeys, type SortKey } from "../sql/order.ts";
import { admit, fieldNames, Issues, unknownField } from "./admit.ts";
import type { ReservedName } from "./field-options.ts";
import { type Budget, isFetched, mostRows, readIncludes } from "./include.ts";
import type { Model, Terms } from "./model.ts";
import { mongoTerms } from "./mongo-terms.ts";
import { cursorPosition } from "./position.ts";
import { fieldsOf, type Query, type QueryCondition, sortKey } from "./query.ts";
import { readList } from "./scanner.ts";
import { choices, nearest, quoted } from "./suggest.ts";
import { type Pair, splitOn, splitPairs } from "./url.ts";
import { readBool, readValue } from "./value-types.ts";

type Reserved = Map<ReservedName, string>;

/** The parameters of a query string, sorted by what they are for. */
export interface Parts {
  readonly terms: Terms[];
  readonly reserved: Reserved;
  readonly params: Map<string, string[]>;
  /** The parameters that `terms` were read from, if there is no other source. */
  pairs?: readonly Pair[];
}

/** The filter that was last read from a URL, and its parameters. Those need no second reading to go in a link. */
export let lastRead: { model: Model; filter: Query["filter"]; pairs: Parts["pairs"] } | undefined;

/** Each one is compared with every known name. */
const mostUnknown = 100;

function refuseUnknown({ key }: Pair, model: Model, issues: Issues): void {
  const { names, reserved, params, syntax, options } = model;
  const name = key.replace(/[[:].*/s, "");
  const filterable = fieldNames(model, (field) => field.operators.length);
  const known = [
    ...(syntax.names?.filter ? [] : filterable),
    ...(syntax.keywords ?? []),
    ...params.keys(),
    ...reserved.keys(),
  ];
  if (options.unknown === "ignore") {
    // Ignoring a mistyped filter would answer with rows that the client meant to leave out.
    const suspects = [...known, ...model.fields.keys()];
    if (!nearest(name, suspects) && !nearest(/\w*/.exec(name)?.[0] ?? "", suspects)) return;
  }
  if (names.filter && model.field(name)) issues.add(key, `conditions go in the parameter "${names.filter}"`);
  else issues.add(key, unknownField(name, model, known).replace("unknown field", "unknown parameter"));
}

export function splitQuery(text: string, model: Model, issues: Issues): Parts {
  const { syntax, limits } = model;
  if (text.length > limits.length) clientFault("query", `is longer than ${limits.length} characters`);
  const parts: Parts = { terms: [], reserved: new Map(), params: new Map() };
  const { reserved, params } = parts;
  const conditions: Pair[] = [];
  let unknown = 0;
  for (const pair of syntax.split ? syntax.split(text, model, parts.terms) : splitPairs(text)) {
    const { key, value } = pair;
    const role = model.reserved.get(key);
    if (role) {
      if (!value) continue;
      if (role === "filter") conditions.push(pair);
      else if (!reserved.has(role)) reserved.set(role, value);
      else if (role === "sort" || role === "fields") reserved.set(role, reserved.get(role) + model.delimiter + value);
      else issues.add(key, "is given more than once");
    } else if (model.params.has(key)) {
      if (!params.get(key)?.push(value)) params.set(key, [value]);
    } else if (syntax.holdsConditions?.(pair, model)) conditions.push(pair);
    else if (++unknown > mostUnknown) clientFault("query", `has more than ${mostUnknown} unknown parameters`);
    else refuseUnknown(pair, model, issues);
  }
  if (!parts.terms.length) parts.pairs = conditions;
  for (const found of syntax.read(conditions, model)) parts.terms.push(found);
  return parts;
}

/** The items of `sort` or `fields`. A + that nobody encoded arrives as a space, and means ascending anyway. */
function items(text: string, model: Model): string[] {
  const found: string[] = [];
  for (const item of splitOn(text, model.delimiter)) {
    const name = item.trim();
    if (name) found.push(name);
  }
  return found;
}

/** The name as the resource spells it, which is quicker to look up and to compare than a piece of the URL. */
function usableField(name: string, use: "sortable" | "selectable", model: Model, issues: Issues): string | undefined {
  const field = model.field(name);
  if (field && (use === "sortable" ? field.sortable : field.selectable)) return field.name;
  const known = fieldNames(model, (other) => other[use]);
  const message = field ? `${quoted(name)} is not ${use}${choices("", known)}` : unknownField(name, model, known);
  issues.add(model.names[use === "sortable" ? "sort" : "fields"] as string, message);
  return undefined;
}

export function readSortParameter(text: string, model: Model, issues: Issues): readonly SortKey[] {
  if (!text) return model.defaultSort;
  const parameter = model.names.sort as string;
  const keys: SortKey[] = [];
  for (const item of items(text, model)) {
    const { field: name, desc, nulls } = model.syntax.sort.read(item);
    const field = usableField(name, "sortable", model, issues);
    if (!field) continue;
    if (keys.some((key) => key.field === field)) issues.add(parameter, `names ${quoted(field)} twice`);
    else if (keys.push(sortKey({ field, desc, nulls })) > mostSortKeys)
      clientFault(parameter, `has more than ${mostSortKeys} fields`);
  }
  return keys.length ? keys : model.defaultSort;
}

function readFields(text: string, model: Model, issues: Issues): readonly string[] | undefined {
  if (!text) return undefined;
  const names = items(text, model);
  if (names.every((name) => name === "*")) return undefined;
  const fields: string[] = [];
  for (const name of names.includes("*")
    ? names.flatMap((item) => (item === "*" ? model.defaultFields : item))
    : names) {
    const field = usableField(name, "selectable", model, issues);
    if (field && !fields.includes(field)) fields.push(field);
  }
  return fields;
}

function checkExclusive(roles: readonly ReservedName[], reserved: Reserved, { names }: Model, issues: Issues): void {
  let first: ReservedName | undefined;
  for (let index = 0; index < roles.length; index++) {
    const role = roles[index] as ReservedName;
    if (!reserved.has(role)) continue;
    if (first) issues.add(names[role] as string, `cannot be used with "${names[first]}"`);
    first ??= role;
  }
}

const sizeRoles = ["limit", "pageSize"] as const;
const positionRoles = ["offset", "page", "after", "before"] as const;
const largestCount = 9_007_199_254_740_990;

function readPaging(reserved: Reserved, model: Model, issues: Issues): Pick<Query, "limit" | "offset" | "count"> {
  const { names, minLimit } = model;
  const integer = (role: ReservedName, least: number, most: number): number | undefined => {
    const text = reserved.get(role);
    if (text === undefined) return undefined;
    const value = /^\d{1,16}$/.test(text) ? +text : -1;
    if (value >= least && value <= most) return value;
    issues.add(names[role] as string, `must be an integer from ${least} to ${most}`);
    return least;
  };
  if (reserved.size > 1) {
    checkExclusive(sizeRoles, reserved, model, issues);
    checkExclusive(positionRoles, reserved, model, issues);
  }

  const maxLimit = Math.min(model.maxLimit, largestCount);
  const given = integer("limit", minLimit, maxLimit) ?? integer("pageSize", minLimit, maxLimit);
  if (given === undefined && model.options.requireLimit) issues.add(names.limit || `${names.pageSize}`, "is required");
  const limit = given ?? model.defaultLimit;
  const page = integer("page", 1, Math.floor(largestCount / (limit || 1)) || 1);
  const offset = page === undefined ? integer("offset", 0, largestCount) : page === 1 ? 0 : (page - 1) * limit;
  const counting = reserved.get("count");
  // PostgREST's clients ask for an "exact" count.
  const count = counting === undefined ? false : counting === "exact" || readBool(counting);
  if (count === undefined) issues.add(names.count as string, "must be true or false");
  return { limit, offset, count: !!count };
}

function readParams(given: Parts["params"], model: Model, issues: Issues): Record<string, unknown> {
  const params: Record<string, unknown> = {};
  for (const [name, rules] of model.params) {
    const texts = given.get(name)?.filter((text) => text || (rules.scalar === "string" && !rules.list)) ?? [];
    const value = issues.attempt({ parameter: name }, (refuse) => {
      const read = (text: string) => readValue(rules, text, false, refuse);
      if (!texts.length) return rules.required ? refuse("is required") : rules.default;
      if (rules.list) return texts.flatMap((text) => readList(text, model.delimiter, name)).map(read);
      return texts.length > 1 ? refuse("is given more than once") : read(texts[0] as string);
    });
    if (value !== undefined) params[name] = value;
  }
  return params;
}

/** Whether a row that passes the condition has been tested on the field: not merely on one side of an OR. */
function constrains(condition: QueryCondition, name: string): boolean {
  if (!isBranch(condition)) return fieldsOf(condition).includes(name);
  const parts: readonly QueryCondition[] = condition.of;
  return condition.op === "$or"
    ? parts.every((part) => constrains(part, name))
    : parts.some((part) => constrains(part, name));
}

/** The conditions that did not come from a field's default. */
export function withoutDefaults(filter: readonly QueryCondition[], model: Model): readonly QueryCondition[] {
  if (!model.defaults.size) return filter;
  const defaults = [...model.defaults.values()].flat();
  return filter.filter((condition) => !defaults.includes(condition));
}

export function withDefaults(filter: readonly QueryCondition[], model: Model): readonly QueryCondition[] {
  if (!model.defaults.size) return filter;
  const mentioned = filter.flatMap(fieldsOf);
  return [
    ...filter,
    ...[...model.defaults].flatMap(([name, conditions]) => (mentioned.includes(name) ? [] : conditions)),
  ];
}

function finishQuery(query: Query, model: Model, issues: Issues): Query {
  for (const name of model.required) {
    if (!query.filter.some((condition) => constrains(condition, name))) issues.add(name, "a filter on it is required");
  }
  issues.throwAny();
  cursorPosition(query, model);
  const objection = model.options.check?.(query as never);
  return objection ? clientFault("query", objection) : query;
}

function checkIncludes(query: Query, model: Model, issues: Issues): void {
  const parameter = model.names.include || "include";
  for (const { name } of query.include?.filter(isFetched) ?? []) {
    if ((query.fields ?? model.defaultFields).includes(name) || /^(mik_|__proto__$)/.test(name))
      issues.add(parameter, `${quoted(name)} is already the name of a field`);
  }
}

export function parseQuery(text: string, model: Model): Query {
  const { limits, syntax } = model;
  try {
    const query = parseLevel(text[0] === "?" ? text.slice(1) : text, model, { limit: limits.includes, used: 0 });
    if (!query.include) return query;
    if (query.fields?.length === 0 && !query.include.some(isFetched))
      clientFault(`${model.names.fields}`, "needs a field");
    if (mostRows(query, model) <= limits.rows) return query;
    return clientFault("query", `can give more than ${limits.rows} rows with its includes: lower a limit`);
  } catch (error) {
    if (syntax.errorMembers && error instanceof ValidationProblem)
      Object.assign(error.meta ?? {}, syntax.errorMembers(error));
    throw error;
  }
}

/** The query of a resource, or of rows that it includes. */
function parseLevel(text: string, model: Model, budget: Budget): Query {
  if (text.length > model.limits.length) clientFault("query", `is longer than ${model.limits.length} characters`);
  const related = model.includes.size ? readIncludes(text, model, budget, parseLevel) : undefined;
  const issues = new Issues();
  const { terms, reserved, params, pairs } = splitQuery(related?.own ?? text, model, issues);
  const filter = withDefaults(admit(terms, model, issues), model);
  lastRead = { model, filter, pairs };
  const sort = readSortParameter(reserved.get("sort") ?? "", model, issues);
  const fields =
    related?.embedsOnly && !reserved.has("fields") ? [] : readFields(reserved.get("fields") ?? "", model, issues);
  const { limit, offset, count } = readPaging(reserved, model, issues);
  const after = reserved.get("after");
  const before = reserved.get("before");
  const query = {
    filter,
    sort,
    fields,
    limit,
    offset,
    after,
    before,
    count,
    params: model.params.size ? readParams(params, model, issues) : {},
  };
  if (!related?.include.length) return finishQuery(query, model, issues);
  const whole = { ...query, include: related.include };
  checkIncludes(whole, model, issues);
  return finishQuery(whole, model, issues);
}

/** Adds a client's Mongo-style filter, under the rules for one in the URL. */
export function mergeQuery(query: Query, filter: unknown, model: Model): Query {
  const issues = new Issues();
  const added = admit([mongoTerms(filter, "body", model)], model, issues);
  return finishQuery(
    { ...query, filter: withDefaults([...withoutDefaults(query.filter, model), ...added], model) },
    model,
    issues,
  );
}
