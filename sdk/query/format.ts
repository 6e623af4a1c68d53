import { stringify } from "../core/json.ts";
import { ValidationProblem } from "../core/problem.ts";
import { admit, Issues } from "./admit.ts";
import { bySort } from "./by-sort.ts";
import type { ReservedName } from "./field-options.ts";
import { relatedModel } from "./include.ts";
import type { Model } from "./model.ts";
import { lastRead, readSortParameter, splitQuery, withDefaults, withoutDefaults } from "./parse.ts";
import type { Query } from "./query.ts";
import { sortKey } from "./query.ts";
import { writeList } from "./scanner.ts";
import { inexpressible } from "./syntax.ts";
import { encodePair } from "./url.ts";

/** Reads back what was written. A link with another meaning, or one that would be refused, is worse than none. */
function confirm(model: Model, wanted: unknown, readBack: (issues: Issues) => unknown): void {
  try {
    const issues = new Issues();
    const read = readBack(issues);
    issues.throwAny();
    if (stringify(read) === stringify(wanted)) return;
  } catch (error) {
    if (!(error instanceof ValidationProblem)) throw error;
  }
  inexpressible(model);
}

/** Whether `text` is what the query's filter was read from, and so is known to mean that filter. */
function isAsSent(text: string, { filter }: Query, model: Model): boolean {
  if (lastRead?.filter !== filter || lastRead.model !== model || text.length > model.limits.length) return false;
  return lastRead.pairs?.map(({ key, value }) => encodePair(key, value)).join("&") === text;
}

const reservedPair = (role: ReservedName, value: unknown, model: Model): string =>
  encodePair(model.names[role] || inexpressible(model), `${value}`);

/** The parameter for an order, which is empty for the default one. */
const sortParameter = /* @__PURE__ */ bySort((given, model) => {
  const sort = given.map(sortKey);
  if (stringify(sort) === stringify(model.defaultSort)) return "";
  const text = sort.map(model.syntax.sort.write).join(model.delimiter);
  confirm(model, sort, (issues) => readSortParameter(text, model, issues));
  return reservedPair("sort", text, model);
});

/** The fields with the links among them, for a syntax that embeds. */
function embeddedFields({ fields = ["*"], include = [] }: Query, model: Model): string {
  const links = include.map((item) =>
    model.syntax.embedding?.write({ ...item, fields: embeddedFields(item.query, relatedModel(model, item)) }),
  );
  return [...fields, ...links].join(model.delimiter);
}

/** The parameters of each included query, behind its name. */
function formatIncludes({ include = [] }: Query, model: Model): string[] {
  return include.flatMap((item) => {
    const related = relatedModel(model, item);
    const parts = [
      ...formatSelection(item.query, related, !!model.syntax.embedding),
      ...formatPosition(item.query, item.query.limit, related),
    ];
    return parts.flatMap((part) => part.split("&")).map((part) => `${item.name}.${part}`);
  });
}

/** The parts of the query string that are the same on every page. An `embedded` query's fields are its parent's to write. */
export function formatSelection(query: Query, model: Model, embedded = false): string[] {
  const { syntax, delimiter, names } = model;
  const own = withoutDefaults(query.filter, model);
  const parts = own.length ? syntax.write(own, model) : [];
  if ((own.length || model.defaults.size) && !isAsSent(parts.join("&"), query, model)) {
    const defaults = query.filter.filter((condition) => !own.includes(condition));
    const readBack = (issues: Issues) =>
      withDefaults(admit(splitQuery(parts.join("&"), model, issues).terms, model, issues), model);
    confirm(model, [...own, ...defaults], readBack);
  }

  const sort = query.sort === model.defaultSort ? "" : sortParameter(query.sort, model);
  if (sort) parts.push(sort);
  const { fields, include = [] } = query;
  if (include.length && syntax.embedding) {
    if (!embedded) parts.push(reservedPair("fields", embeddedFields(query, model), model));
  } else {
    if (fields && !embedded) parts.push(reservedPair("fields", fields.join(delimiter), model));
    if (include.some(({ name, link, inner }) => inner || name !== link)) inexpressible(model);
    if (include.length) parts.push(reservedPair("include", include.map(({ name }) => name).join(delimiter), model));
  }
  if (include.length) parts.push(...formatIncludes(query, model));
  for (const [name, rules] of model.params) {
    const value = query.params[name];
    if (value === undefined || value === rules.default) continue;
    const text = Array.isArray(value) ? writeList(value, delimiter) || '""' : `${value}`;
    parts.push(encodePair(name, syntax.quoteParameter?.(text) ?? text));
  }
  if (query.count) parts.push(reservedPair("count", true, model));
  if (query.limit !== model.defaultLimit || model.options.requireLimit) {
    parts.push(reservedPair(names.limit ? "limit" : "pageSize", query.limit, model));
  }
  return parts;
}

export type Place = Partial<Pick<Query, "offset" | "after" | "before">>;

export function formatPosition({ offset, after, before }: Place, limit: number, model: Model): string[] {
  if (after) return [reservedPair("after", after, model)];
  if (before) return [reservedPair("before", before, model)];
  if (offset === undefined) return [];
  if (model.names.offset || offset % limit) return [reservedPair("offset", offset, model)];
  return [reservedPair("page", offset / limit + 1, model)];
}

export const formatQuery = (query: Query, model: Model): string =>
  [...formatSelection(query, model), ...formatPosition(query, query.limit, model)].join("&");
