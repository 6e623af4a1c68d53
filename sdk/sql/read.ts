import { clause } from "./compile.ts";
import { computed } from "./compute.ts";
import { type Condition, group } from "./condition.ts";
import { type Cursor, cursorValues } from "./cursor.ts";
import { checkOptions, clientFault, programFault } from "./errors.ts";
import { trustedFilter } from "./filter.ts";
import { combinedFilter, type MergeOptions, mergeOptionNames, schemaIssue, type ValueSchema } from "./merge.ts";
import { type OrderKey, readSort, type SortKey } from "./order.ts";
import type { Paged } from "./page.ts";
import { type Column, type SelectPlan, writeCount, writeSelect } from "./select.ts";
import { BuiltStatement, type Dialect, enclosed, isSql, type Sql, type Statement } from "./statement.ts";
import type { Aggregates, Derived, Filter, Join, NameIn, Order, ReadRow, Scope, Selection } from "./types.ts";
import type { Expr, Subject } from "./writer.ts";

type Computed = Readonly<Record<string, string | Sql>>;

/** The options of `sqlRead` that only use names. */
export interface RowOptions<Row = Record<string, unknown>> extends MergeOptions<NameIn<Row>> {
  distinct?: boolean | undefined;
  filter?: Filter<Row> | undefined;
  groupBy?: readonly NameIn<Row>[] | undefined;
  having?: Filter<Row> | undefined;
  /** A leading `-` means descending. */
  order?: Order<NameIn<Row>> | undefined;
  /** A client's order, such as `"name,-created_at"`. It comes before `order`. */
  sort?: string | undefined;
  /** The fields that `sort` may use; without `sort`, those that `order` may use. */
  allowSort?: readonly NameIn<Row>[] | undefined;
  limit?: number | undefined;
  /** From 1; needs `limit`. */
  page?: number | undefined;
  offset?: number | undefined;
  /** The last sort key must be unique, and is taken to have no NULLs unless it sets `nulls`. */
  after?: string | Cursor | null | undefined;
  before?: string | Cursor | null | undefined;
  /** Schemas for a cursor's values. Without them, Postgres is the first to notice a forged value of the wrong type. */
  checkCursor?: { readonly [Name in NameIn<Row>]?: ValueSchema } | undefined;
  dialect?: Dialect | undefined;
}

/** The options of `sqlRead` that bring names into being. */
export interface ColumnOptions<
  Item = string,
  Joins = readonly Join[],
  Alias = string,
  Compute = Computed,
  Aggregate = Aggregates<string>,
> {
  /** Columns, each perhaps as `"orgs.name as org"`. */
  select?: readonly Item[] | undefined;
  /** An alias for the table. */
  as?: Alias | undefined;
  join?: Joins | undefined;
  compute?: Compute | undefined;
  aggregate?: Aggregate | undefined;
}

export type ReadOptions = RowOptions & ColumnOptions;

/** A function that takes a table and read options, and works out the row type. */
export type Reader<Kind extends keyof Results<unknown>, More = unknown> = <
  T extends string,
  const Joins extends readonly Join[] = [],
  Alias extends string = never,
  Item extends Selection<NameIn<Scope<T, Joins, Alias>>> = never,
  const Compute extends Computed = Record<never, never>,
  const Aggregate extends Aggregates<NameIn<Scope<T, Joins, Alias>>> = Record<never, never>,
>(
  table: T,
  options?: ColumnOptions<Item, Joins, Alias, Compute, Aggregate> &
    RowOptions<NoInfer<Scope<T, Joins, Alias> & Derived<Compute, Aggregate>>> &
    More,
) => Results<NoInfer<ReadRow<T, Scope<T, Joins, Alias>, Item, Derived<Compute, Aggregate>>>>[Kind];

interface Results<Row> {
  rows: Statement<Row>;
  count: Statement<{ count: number }>;
  page: Paged<Row>;
}

const readOptionNames = `${mergeOptionNames}select as join compute aggregate distinct groupBy having order sort allowSort limit page offset after before checkCursor `;

function aggregateExpr(alias: string, spec: Aggregates<string>[string]): Expr {
  const [[name, column] = [], extra] = typeof spec === "string" ? [[alias, spec]] : Object.entries(spec);
  if (
    !name ||
    !column ||
    extra ||
    !/^(count(_distinct)?|sum|avg|min|max)$/.test(name) ||
    (column === "*" && name !== "count")
  ) {
    return programFault(alias, "an aggregate is count, count_distinct, sum, avg, min or max of a column");
  }
  const start = name === "count_distinct" ? "COUNT(DISTINCT " : `${name.toUpperCase()}(`;
  return (writer) => `${start}${column === "*" ? column : writer.name(column)})`;
}

const tableExpr =
  (table: string, as: string | undefined): Expr =>
  (writer) =>
    writer.name(table) + (as ? ` AS ${writer.alias(as)}` : "");

function joinExpr(left: Expr, join: Join, options: ReadOptions): Expr {
  checkOptions(join, " table as type on filter ");
  const { on, type = "inner" } = join;
  const pairs = isSql(on)
    ? [on]
    : Object.entries(on).map(([field, other]) => ({ op: "$eq", field, value: tableExpr(other, "") }) as Condition);
  if (!pairs.length || (type !== "inner" && type !== "left")) programFault("join", "is inner or left, and needs on");
  const condition = group("$and", [
    ...pairs.map((pair) => (isSql(pair) ? trustedFilter(pair, options) : pair)),
    trustedFilter(join.filter, options),
  ]);
  const right = tableExpr(join.table, join.as);
  return (writer) => `${left(writer)} ${type.toUpperCase()} JOIN ${right(writer)}${clause("ON", condition, writer)}`;
}

function sortKeys(options: ReadOptions, last: readonly string[]): SortKey[] {
  const { order = [], sort, allowSort } = options;
  if (!allowSort) {
    if (sort !== undefined) programFault("sort", "needs allowSort, the fields that a client may sort by");
    return last.length ? readSort([...readSort(order), ...last]) : readSort(order);
  }
  const chosen = readSort("sort" in options ? `${sort ?? ""}` : order, clientFault);
  for (const { field } of chosen) {
    if (!allowSort.includes(field)) clientFault(field, `cannot be sorted by; allowed: ${allowSort.join(", ")}`);
  }
  return readSort([...chosen, ...readSort(order), ...last], clientFault);
}

/** Paging numbers nearly always come from a client, and are written into the SQL. */
function wholeNumber(name: string, value: number | undefined): number | undefined {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 0)) return value;
  return clientFault(name, "must be a whole number from 0 to 2^53 - 1");
}

/** `key` are the unique fields that end the order. */
export function planRead(table: string, options: ReadOptions, key: readonly string[] = []): SelectPlan {
  checkOptions(options, readOptionNames);
  const { select = [], compute, aggregate, groupBy, after, before } = options;
  let aliases: Map<string, Subject> | undefined;
  const columns: Column[] = [];
  const add = (subject: Subject, as: string | undefined) => {
    columns.push({ subject, as });
    if (as === undefined) return;
    aliases ??= new Map();
    // A renamed column does not hide a real one from the filter.
    if (typeof subject !== "string") aliases.set(as, subject);
  };
  for (const item of select) {
    const at = item.includes(" ") ? item.search(/ as /i) : -1;
    if (at < 0) add(item, undefined);
    else add(item.slice(0, at), item.slice(at + 4));
  }
  for (const alias in compute) {
    const source = compute[alias] as string | Sql;
    add(typeof source === "string" ? computed(alias, source) : enclosed(source), alias);
  }
  const plainColumns = columns.length;
  const rowAliases = aliases && new Map(aliases);
  for (const alias in aggregate) add(aggregateExpr(alias, aggregate[alias] as string), alias);
  const grouped = columns.length > plainColumns || !!groupBy?.length;
  if (!columns.length) for (const name of groupBy?.length ? groupBy : ["*"]) add(name, undefined);

  let from = tableExpr(table, options.as);
  for (const join of options.join ?? []) from = joinExpr(from, join, options);

  const limit = wholeNumber("limit", options.limit);
  const page = wholeNumber("page", options.page);
  let offset = wholeNumber("offset", options.offset);
  if (page !== undefined) {
    if (limit === undefined || offset !== undefined) return programFault("page", "needs limit, and excludes offset");
    offset = wholeNumber("page", Math.max(page - 1, 0) * limit);
  }

  const cursor = before || after;
  const keys = sortKeys(options, key);
  const order = keys.map(({ field, desc, nulls }, index): OrderKey => {
    const renamed = aliases && columns.find(({ as, subject }) => as === field && typeof subject === "string");
    const unique = key.length ? key.includes(field) : cursor && index === keys.length - 1;
    return { field, desc, nulls: nulls ?? (unique ? "none" : undefined), subject: renamed?.subject ?? field };
  });
  let position: SelectPlan["position"];
  if (cursor) {
    const parameter = before ? "before" : "after";
    if (!order.length) programFault(parameter, "needs an order");
    if ((after && before) || offset) clientFault(parameter, "cannot be used with another cursor, page or offset");
    position = cursorValues(cursor, order, parameter).map((value, index) => {
      if (value === null) return value;
      const { field } = order[index] as OrderKey;
      const schema = options.checkCursor?.[field];
      if (schema && schemaIssue(schema, value)) clientFault(parameter, `holds an impossible value of "${field}"`);
      return (writer) => writer.bind(value, parameter);
    });
  }

  return {
    distinct: options.distinct,
    columns,
    from,
    where: combinedFilter(options),
    groupBy,
    having: options.having && trustedFilter(options.having, options),
    grouped,
    aliases,
    rowAliases,
    order,
    position,
    backwards: !!before,
    limit,
    offset,
  };
}

/**
 * A SELECT.
 *
 * @example sqlRead("users", { select: ["id"], filter: { active: true } }) // SELECT id FROM users WHERE active = $1
 */
export const sqlRead = ((table: string, options: ReadOptions = {}) => {
  const plan = planRead(table, options);
  return new BuiltStatement<unknown>((writer) => writeSelect(plan, writer), options.dialect);
}) as unknown as Reader<"rows">;

/** Counts the rows that `sqlRead` would give for the same options on all its pages, as one row `{ count }`. */
export const sqlCount = ((table: string, options: ReadOptions = {}) => {
  const plan = planRead(table, options);
  return new BuiltStatement((writer) => writeCount(plan, writer), options.dialect);
}) as Reader<"count">;
