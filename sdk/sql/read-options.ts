import type { Cursor } from "./cursor.ts";
import type { MergeOptions, ValueSchema } from "./merge.ts";
import type { Paged } from "./page.ts";
import type { Dialect, Sql, Statement } from "./statement.ts";
import type { Aggregates, Derived, Filter, Join, NameIn, Order, ReadRow, Scope, Selection } from "./types.ts";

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
