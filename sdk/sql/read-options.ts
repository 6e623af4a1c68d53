import type { Cursor } from "./cursor.ts";
import type { MergeOptions, ValueSchema } from "./merge.ts";
import type {
  Checked,
  CheckedFilter,
  FilterMistakes,
  IfGeneric,
  IncludeMistakes,
  JoinMistakes,
  Missing,
  OrderMistakes,
} from "./mistakes.ts";
import type { Paged } from "./page.ts";
import type { Dialect, Sql, Statement } from "./statement.ts";
import type {
  Aggregates,
  Derived,
  Filter,
  Includes,
  Join,
  NameIn,
  Order,
  OutputName,
  ReadRow,
  Scope,
  Selection,
  WithIncluded,
} from "./types.ts";

type Computed = Readonly<Record<string, string | Sql>>;

/** The options of `sqlRead` that only use names. */
export interface RowOptions<Row = Record<string, unknown>, Alias extends string = never>
  extends MergeOptions<NameIn<Row>> {
  distinct?: boolean | undefined;
  filter?: Filter<Row> | undefined;
  groupBy?: readonly NameIn<Row>[] | undefined;
  having?: Filter<Row> | undefined;
  /** A leading `-` means descending. */
  order?: Order<NameIn<Row> | Alias> | undefined;
  /** A client's order, such as `"name,-created_at"`. It comes before `order`. */
  sort?: string | undefined;
  /** The fields that `sort` may use; without `sort`, those that `order` may use. */
  allowSort?: readonly (NameIn<Row> | Alias)[] | undefined;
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

/** The options of `sqlRead`, `sqlCount` and `sqlPage`. */
export type ReadOptions = RowOptions & ColumnOptions & { include?: Includes | undefined };

/** A function that takes a table and read options, and works out the row type. */
export type Reader<Kind extends keyof Results<unknown>, More = unknown> = <
  T extends string | Sql,
  const Joins extends readonly Join[] = [],
  Alias extends string = never,
  Item extends Selection<NameIn<Scope<T, Joins, Alias>>> | IfGeneric<Scope<T, Joins, Alias>, `${string}.*`> = never,
  const Compute extends Computed = Record<never, never>,
  const Aggregate extends Aggregates<NameIn<Scope<T, Joins, Alias>>> = Record<never, never>,
  const Related extends Includes = Record<never, never>,
  const Where = unknown,
  const Having = unknown,
  const Sort = unknown,
  Operators extends string = never,
  Helpers extends string = never,
>(
  table: T,
  options?: ColumnOptions<Item, Joins, Alias, Compute, Aggregate> &
    CheckedOptions<
      NoInfer<Scope<T, Joins, Alias> & Derived<Compute, Aggregate>>,
      NoInfer<OutputName<Item>>,
      Related,
      Where,
      Having,
      Sort,
      Operators,
      Helpers
    > & {
      join?: NoInfer<Missing<JoinMistakes<Joins, Scope<T, Joins, Alias>, Operators | Helpers>>>;
    } & More,
) => Results<
  NoInfer<WithIncluded<ReadRow<T, Scope<T, Joins, Alias>, Item, Derived<Compute, Aggregate>>, Related>>
>[Kind];

type CheckedOptions<
  Row,
  Alias extends string,
  Related,
  Where,
  Having,
  Sort,
  Operators extends string,
  Helpers extends string,
> = Omit<RowOptions<Row, Alias>, "filter" | "having" | "order"> &
  CheckedFilter<Where, Row, Operators, Helpers> & {
    /** A filter on groups, which can name aggregates. */
    having?: Checked<Having, FilterMistakes<Having, Row, Operators | Helpers>, Filter<Row>> | undefined;
    /** A leading `-` means descending. */
    order?:
      | Checked<Sort, OrderMistakes<Sort, NameIn<Row> | Alias>, Order<NameIn<Row> | Alias>>
      | IfGeneric<Row, Order<string>>
      | undefined;
    /** Related rows, by the name that each gets in the result. The statement must be run by `db`. */
    include?: Checked<Related, IncludeMistakes<Related, Row, Operators | Helpers>> | undefined;
  };

interface Results<Row> {
  rows: Statement<Row>;
  count: Statement<{ count: number }>;
  page: Paged<Row>;
}
