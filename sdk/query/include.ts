// Related rows in a query string. `include=comments` or, in PostgREST's syntax, `select=comments(id)` asks for them,
// and each parameter that starts with `comments.` is one of a query of its own, under the related resource's rules.
import { ValidationProblem } from "../core/problem.ts";
import { clientFault } from "../sql/errors.ts";
import type { Embedding, Includable, Model } from "./model.ts";
import type { Inclusion, Query } from "./query.ts";
import { choices, quoted } from "./suggest.ts";
import { encodePair, splitOn, toPair } from "./url.ts";

/** How many more includes the whole query may have. */
export interface Budget {
  readonly limit: number;
  used: number;
}

type Parse = (text: string, model: Model, budget: Budget) => Query;

interface Wanted extends Omit<Embedding, "fields"> {
  readonly includable: Includable;
  readonly parts: string[];
  /** Asked for with no fields, as in `author!inner()`. */
  readonly bare: boolean;
}

export const relatedModel = (model: Model, { link }: Inclusion): Model =>
  (model.includes.get(link) ?? clientFault("include", `${quoted(link)} cannot be included`)).model();

function parseRelated({ name, link, inner, includable, parts, bare }: Wanted, budget: Budget, parse: Parse): Inclusion {
  try {
    const query = parse(parts.join("&"), includable.model(), budget);
    if (query.count || query.after || query.before) clientFault("query", "included rows have no cursors and no count");
    return { name, link, ...(inner && { inner }), query: bare ? { ...query, fields: [] } : query };
  } catch (error) {
    if (!(error instanceof ValidationProblem)) throw error;
    const errors = error.errors.map(({ field, message }) => ({ field: `${name}.${field}`, message }));
    throw new ValidationProblem("Invalid query", errors);
  }
}

/** Takes what concerns related rows out of a query string, and reads it. `own` is the rest. */
export function readIncludes(text: string, model: Model, budget: Budget, parse: Parse) {
  const { names, includes, syntax, delimiter } = model;
  const wanted = new Map<string, Wanted>();
  const want = (parameter: string, { name, link, inner }: Omit<Embedding, "fields">, bare = false): Wanted => {
    const includable = includes.get(link);
    if (!includable)
      return clientFault(parameter, `${quoted(link)} cannot be included${choices(link, [...includes.keys()])}`);
    if (++budget.used > budget.limit) clientFault(parameter, `has more than ${budget.limit} includes`);
    if (wanted.has(name)) clientFault(parameter, `names ${quoted(name)} twice`);
    return wanted.set(name, { name, link, inner, includable, parts: [], bare }).get(name) as Wanted;
  };
  const pass = ({ includable, parts }: Wanted, role: "include" | "fields", value: string, parameter: string) => {
    const { names: own, includes: further } = includable.model();
    if (!own[role] || (role === "include" && !further.size)) clientFault(parameter, `cannot go on to ${quoted(value)}`);
    parts.push(encodePair(own[role] as string, value));
  };

  const rest: string[] = [];
  let embedsOnly = false;
  for (const part of splitOn(text, "&")) {
    const { key, value } = /^[\w$%-]+=/.test(part) ? toPair(part) : { key: "", value: "" };
    if (key === names.include) {
      for (const path of splitOn(value, delimiter)) {
        const [name = "", ...further] = path.trim().split(".");
        if (!name) continue;
        const found = wanted.get(name) ?? want(key, { name, link: name });
        if (further.length) pass(found, "include", further.join("."), key);
      }
    } else if (key === names.fields && syntax.embedding && value.includes("(")) {
      const { fields, embedded } = syntax.embedding.read(value, key);
      for (const item of embedded) {
        const found = want(key, item, !item.fields);
        if (item.fields && item.fields !== "*") pass(found, "fields", item.fields, key);
      }
      embedsOnly = !fields.length;
      rest.push(encodePair(key, fields.join(delimiter)));
    } else rest.push(part);
  }
  const own = rest.filter((part) => {
    const [start = "", name = ""] = /^([\w$-]+)\.[-\w.]*/.exec(part) ?? [];
    // A field of the resource's own may have such a name too.
    return model.field(start) || !wanted.get(name)?.parts.push(part.slice(name.length + 1));
  });
  const include = Array.from(wanted.values(), (item) => parseRelated(item, budget, parse));
  return { own: own.join("&"), include, embedsOnly };
}

/** Whether the rows are sent, and do not merely restrict their parents. */
export const isFetched = ({ query }: Inclusion): boolean =>
  query.fields?.length !== 0 || !!query.include?.some(isFetched);

/** A list without a limit counts as one row. */
function rowsOf(query: Query, model: Model, limit: number): number {
  let each = 1;
  for (const inclusion of query.include?.filter(isFetched) ?? []) {
    const isList = model.includes.get(inclusion.link)?.many;
    each += rowsOf(inclusion.query, relatedModel(model, inclusion), isList ? inclusion.query.limit : 1);
  }
  return Number.isFinite(limit) ? limit * each : each;
}

/** The most rows that a page can read, its included ones counted. It reads one more than it gives. */
export const mostRows = (query: Query, model: Model): number => rowsOf(query, model, query.limit + 1);
