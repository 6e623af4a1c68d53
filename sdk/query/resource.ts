import { currentScope } from "#host";
import type { QuerySource } from "../core/query-source.ts";
import { parseFilterJson } from "../sql/merge.ts";
import { selectExpr } from "../sql/nested-select.ts";
import type { Paged } from "../sql/page.ts";
import { writeCount } from "../sql/select.ts";
import { BuiltStatement, type Statement } from "../sql/statement.ts";
import type { Filter } from "../sql/types.ts";
import { admitTrusted } from "./admit.ts";
import { DefinedModel } from "./define.ts";
import type { FieldMap, ParamMap } from "./field-options.ts";
import { formatQuery } from "./format.ts";
import type { Model } from "./model.ts";
import type { LinkMap, ParamValues, ResourceOptions, ResourceRow } from "./options.ts";
import { mergeQuery, parseQuery } from "./parse.ts";
import { preparePages } from "./prepare.ts";
import { comparisons, fieldsOf, type Query, type QueryComparison } from "./query.ts";
import { layOutRows } from "./rows.ts";
import {
  type Fragments,
  fragmentsOf,
  type PagedOptions,
  pagedQuery,
  planQuery,
  type StatementOptions,
  selectedFields,
  shapeHash,
} from "./statements.ts";
import { brackets } from "./syntaxes/brackets.ts";

type Part = "filter" | "sort" | "fields";

/** A list endpoint's allow-list, with all that follows from it. No method changes the query that it is given. */
export interface Resource<Row = Record<string, unknown>, Params = Record<string, unknown>>
  extends QuerySource<Query<Params>> {
  /** Reads the undecoded text after `?`. Throws a 400 problem. */
  parse(text: string): Query<Params>;
  /** Adds a client's Mongo-style filter, as JSON text or parsed, such as a request's body. Throws a 400 problem. */
  merge(query: Query<Params>, filter: unknown): Query<Params>;
  /** Adds the program's own Mongo-style conditions on fields. Unlike `filter` in the options, they show in links. */
  add(query: Query<Params>, filter: Filter): Query<Params>;
  /** Keeps what mentions only these fields, by default in the filter. An OR stays or goes as a whole. */
  keep(query: Query<Params>, fields: readonly string[], part?: Part): Query<Params>;
  /** Drops what mentions any of these fields. */
  remove(query: Query<Params>, fields: readonly string[], part?: Part): Query<Params>;
  /** The comparisons that mention a field, at any depth. */
  find(query: Query<Params>, field: string): QueryComparison[];
  /** The query string, without `?`. Throws if the syntax cannot say it. */
  format(query: Query<Params>): string;
  /** At most `limit` rows, with values as the driver gives them. */
  select(query: Query<Params>, options?: StatementOptions): Statement<{ [Name in keyof Row]: unknown }>;
  /** The rows of all pages, as one row `{ count }`. */
  count(query: Query<Params>, options?: StatementOptions): Statement<{ count: number }>;
  /** The statements for a page, and the step that makes its rows, cursors and links. */
  paged(query: Query<Params>, options?: PagedOptions): Paged<Row>;
  /** The parts of `select`, for hand-written SQL. */
  fragments(query: Query<Params>, options?: StatementOptions & { firstParam?: number | undefined }): Fragments;
  /** Sixteen hex digits, the same for statements that differ only in values, limit and offset. */
  hash(query: Query<Params>, options?: StatementOptions): string;
}

function narrow(query: Query, part: Part, stays: (field: string) => boolean, model: Model): Query {
  if (part === "filter")
    return { ...query, filter: query.filter.filter((condition) => fieldsOf(condition).every(stays)) };
  if (part === "fields") {
    const fields = (query.fields ?? model.defaultFields).filter(stays);
    return { ...query, fields: fields.length ? fields : model.key.filter(stays) };
  }
  const sort = query.sort.filter((key) => stays(key.field));
  if (sort.length === query.sort.length) return query;
  // A cursor belongs to its order.
  return { ...query, sort: sort.length ? sort : model.defaultSort, after: undefined, before: undefined };
}

/**
 * Declares what clients may ask of a table.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { resource } from "mik-sdk/query";
 * import { db } from "mik-sdk/sidecar";
 *
 * const users = resource("users", { fields: { id: "int", name: "string" } });
 *
 * // GET /users?name[like]=A*&sort=-id
 * export default routes().get("/users", { query: users }, async ({ query }) => ok(await db.page(users, query)));
 * ```
 */
export function resource<
  const Fields extends FieldMap,
  const Params extends ParamMap = Record<never, never>,
  Key extends keyof Fields & string = Extract<keyof Fields, "id">,
  const Links extends LinkMap = Record<never, never>,
>(
  table: string,
  options: ResourceOptions<Fields, Params, Key, Links>,
): Resource<ResourceRow<Fields, Key, Links>, ParamValues<Params>> {
  const model = new DefinedModel(table, options as ResourceOptions, options.syntax ?? brackets);
  /** Whether a name is one of the fields, or an element of one. */
  const among = (fields: readonly string[]) => {
    for (const field of fields) model.known(field);
    return (name: string) =>
      fields.includes(name) || (!model.fields.has(name) && fields.includes(name.replace(/\.\d+$/, "")));
  };
  const defaultFields = model.defaultFields.map((name) => model.known(name));
  let rowOrder: readonly string[] = [];
  let usualLayout = layOutRows(defaultFields, rowOrder);
  // During a request, this would cost more than it saves.
  if (!currentScope()) preparePages(model, usualLayout);
  const methods: Resource = {
    "~query": true,
    "~expectRows"(keys) {
      rowOrder = keys;
      usualLayout = { ...layOutRows(defaultFields, keys), selectList: usualLayout.selectList };
    },
    parse: (text) => parseQuery(text, model),
    merge: (query, filter) =>
      mergeQuery(query, typeof filter === "string" ? parseFilterJson(filter, "body") : filter, model),
    add: (query, filter) => ({ ...query, filter: [...query.filter, ...admitTrusted(filter, model)] }),
    keep: (query, fields, part = "filter") => narrow(query, part, among(fields), model),
    remove(query, fields, part = "filter") {
      const goes = among(fields);
      return narrow(query, part, (name) => !goes(name), model);
    },
    find(query, field) {
      const wanted = among([field]);
      return query.filter.flatMap(comparisons).filter((comparison) => fieldsOf(comparison).some(wanted));
    },
    format: (query) => formatQuery(query, model),
    select(query, settings = {}) {
      return new BuiltStatement(selectExpr(planQuery(query, model, settings)), settings.dialect);
    },
    count(query, settings = {}) {
      const plan = planQuery(query, model, settings);
      return new BuiltStatement((writer) => writeCount(plan, writer), settings.dialect);
    },
    paged(query, settings = {}) {
      const layout = query.fields ? layOutRows(selectedFields(query, model), rowOrder) : usualLayout;
      return pagedQuery(query, model, settings, layout);
    },
    fragments: (query, settings = {}) => fragmentsOf(planQuery(query, model, settings), settings),
    hash: (query, settings = {}) => shapeHash(planQuery(query, model, settings), settings.dialect),
  };
  return Object.defineProperty(methods, "~model", { value: model }) as never;
}
