import { isBranch } from "../sql/condition.ts";
import { clientFault } from "../sql/errors.ts";
import { mostSortKeys, type SortKey } from "../sql/order.ts";
import { admit, fieldNames, Issues, mongoTerms, unknownField } from "./admit.ts";
import { type Model, sortKey } from "./model.ts";
import type { ReservedName } from "./options.ts";
import { cursorPosition } from "./position.ts";
import { fieldsOf, type Query, type QueryCondition } from "./query.ts";
import { readList } from "./scanner.ts";
import { choices, nearest, quoted } from "./suggest.ts";
import type { Terms } from "./syntax.ts";
import { type Pair, splitPairs } from "./url.ts";
import { readBool, readValue } from "./value-types.ts";

type Reserved = { [Name in ReservedName]?: string };

/** The parameters of a query string, sorted by what they are for. */
export interface Parts {
  readonly terms: Terms[];
  readonly reserved: Reserved;
  readonly params: Map<string, string[]>;
}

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
  const parts: Parts = { terms: [], reserved: {}, params: new Map() };
  const { reserved, params } = parts;
  const conditions: Pair[] = [];
  for (const pair of syntax.split ? syntax.split(text, model, parts.terms) : splitPairs(text)) {
    const { key, value } = pair;
    const role = model.reserved.get(key);
    if (role) {
      if (!value) continue;
      if (role === "filter") conditions.push(pair);
      else if (reserved[role] === undefined) reserved[role] = value;
      else if (role === "sort" || role === "fields") reserved[role] += model.delimiter + value;
      else issues.add(key, "is given more than once");
    } else if (model.params.has(key)) {
      if (!params.get(key)?.push(value)) params.set(key, [value]);
    } else if (syntax.holdsConditions?.(pair, model)) conditions.push(pair);
    else refuseUnknown(pair, model, issues);
  }
  for (const found of syntax.read(conditions, model)) parts.terms.push(found);
  return parts;
}

/** The items of `sort` or `fields`. A + that nobody encoded arrives as a space, and means ascending anyway. */
const items = (text: string, model: Model): string[] =>
  text
    .split(model.delimiter)
    .map((item) => item.trim())
    .filter(Boolean);

function checkField(
  name: string,
  use: "sortable" | "selectable",
  parameter: string,
  model: Model,
  issues: Issues,
): void {
  const field = model.field(name);
  if (field?.[use]) return;
  const known = fieldNames(model, (other) => other[use]);
  issues.add(
    parameter,
    field ? `${quoted(name)} is not ${use}${choices("", known)}` : unknownField(name, model, known),
  );
}

export function readSortParameter(text: string, model: Model, issues: Issues): readonly SortKey[] {
  const parameter = model.names.sort as string;
  const keys: SortKey[] = [];
  for (const item of items(text, model)) {
    const key = sortKey(model.syntax.sort.read(item));
    checkField(key.field, "sortable", parameter, model, issues);
    if (keys.some(({ field }) => field === key.field)) issues.add(parameter, `names ${quoted(key.field)} twice`);
    else if (keys.push(key) > mostSortKeys) clientFault(parameter, `has more than ${mostSortKeys} fields`);
  }
  return keys.length ? keys : model.defaultSort;
}

function readFields(text: string, model: Model, issues: Issues): readonly string[] | undefined {
  const names = items(text, model);
  if (names.every((name) => name === "*")) return undefined;
  const fields = new Set(names.flatMap((name) => (name === "*" ? model.defaultFields : name)));
  for (const name of fields) checkField(name, "selectable", model.names.fields as string, model, issues);
  return [...fields];
}

type Paging = Pick<Query, "limit" | "offset" | "after" | "before" | "count">;

function readPaging(reserved: Reserved, model: Model, issues: Issues): Paging {
  const { names, minLimit, maxLimit } = model;
  const integer = (role: ReservedName, least: number, most = Number.MAX_SAFE_INTEGER - 1): number | undefined => {
    const text = reserved[role];
    if (text === undefined) return undefined;
    if (/^\d{1,16}$/.test(text) && +text >= least && +text <= most) return +text;
    issues.add(names[role] as string, `must be an integer from ${least} to ${most}`);
    return least;
  };
  const atMostOne = (...roles: ReservedName[]) => {
    const [first, second] = roles.filter((role) => reserved[role] !== undefined);
    if (first && second) issues.add(names[second] as string, `cannot be used with "${names[first]}"`);
  };
  atMostOne("limit", "pageSize");
  atMostOne("offset", "page", "after", "before");

  const most = Number.isFinite(maxLimit) ? maxLimit : undefined;
  const given = integer("limit", minLimit, most) ?? integer("pageSize", minLimit, most);
  if (given === undefined && model.options.requireLimit) issues.add(names.limit || `${names.pageSize}`, "is required");
  const limit = given ?? model.defaultLimit;
  const page = integer("page", 1, Math.floor((Number.MAX_SAFE_INTEGER - 1) / (limit || 1)) || 1);
  const offset = page === undefined ? integer("offset", 0) : page === 1 ? 0 : (page - 1) * limit;
  const count = reserved.count === undefined ? false : reserved.count === "exact" || readBool(reserved.count);
  if (count === undefined) issues.add(names.count as string, "must be true or false");
  return { limit, offset, after: reserved.after, before: reserved.before, count: !!count };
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

export function parseQuery(text: string, model: Model): Query {
  const issues = new Issues();
  const { terms, reserved, params } = splitQuery(text[0] === "?" ? text.slice(1) : text, model, issues);
  const query: Query = {
    filter: withDefaults(admit(terms, model, issues), model),
    sort: reserved.sort ? readSortParameter(reserved.sort, model, issues) : model.defaultSort,
    fields: reserved.fields ? readFields(reserved.fields, model, issues) : undefined,
    ...readPaging(reserved, model, issues),
    params: readParams(params, model, issues),
  };
  return finishQuery(query, model, issues);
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
