import type { CastType } from "./cast.ts";
import type { SortKey } from "./order.ts";
import type { Sql } from "./statement.ts";

/** A table's name that also carries the types of its columns. */
export type Table<Columns, Name extends string = string> = string & { readonly "~table": [Columns, Name] };

/** Marks a column that the database fills in when an insert leaves it out. */
export interface Generated<Type> {
  readonly "~generated": Type;
}

/**
 * Typed table names: with them a wrong column or value is a compile error, and result rows have types.
 *
 * @example const { users } = tables<{ users: { id: Generated<number>; name: string } }>();
 */
export function tables<Schema>(): { readonly [Name in keyof Schema & string]: Table<Schema[Name], Name> } {
  return new Proxy({}, { get: (_, name) => name }) as never;
}

type Untyped = Record<string, unknown>;
type Flat<Type> = { [Key in keyof Type]: Type[Key] } & {};
type Stored<Type> = Type extends Generated<infer Value> ? Value : Type;
type Declared<T> = T extends Table<infer Columns> ? Columns : Untyped;
type TableName<T> = T extends Table<unknown, infer Name> ? Name : T & string;

export type RowOf<T> = { [Name in keyof Declared<T>]: Stored<Declared<T>[Name]> };

export type NameIn<Row> = keyof Row & string;

export interface Join {
  table: string;
  as?: string;
  /** Default `"inner"`. */
  type?: "inner" | "left";
  /** Pairs of equal columns, or a condition. */
  on: Readonly<Record<string, string>> | Sql;
  /** A further condition of the join itself. */
  filter?: Filter;
}

type Qualified<Row, Name extends string, Or = never> = { [Key in NameIn<Row> as `${Name}.${Key}`]: Row[Key] | Or };

type Joined<Joins> = Joins extends readonly [infer First extends Join, ...infer Rest]
  ? Qualified<
      RowOf<First["table"]>,
      First extends { as: infer Alias extends string } ? Alias : TableName<First["table"]>,
      First extends { type: "left" } ? null : never
    > &
      Joined<Rest>
  : Joins extends readonly []
    ? unknown
    : Record<`${string}.${string}`, unknown>;

/** Every column that a SELECT from `T` can name. */
export type Scope<T, Joins, Alias extends string> =
  T extends Table<unknown>
    ? RowOf<T> & Qualified<RowOf<T>, [Alias] extends [never] ? TableName<T> : Alias> & Joined<Joins>
    : Untyped;

type Value<Type> = Type | Sql;

export interface Operators<Type> {
  $eq?: Value<Type>;
  $ne?: Value<Type>;
  $is?: Value<Type | null>;
  $gt?: Value<NonNullable<Type>>;
  $gte?: Value<NonNullable<Type>>;
  $lt?: Value<NonNullable<Type>>;
  $lte?: Value<NonNullable<Type>>;
  $in?: readonly Value<Type>[] | Sql;
  $nin?: readonly Value<Type>[] | Sql;
  $between?: readonly [Value<NonNullable<Type>>, Value<NonNullable<Type>>];
  $like?: Type & string;
  $ilike?: Type & string;
  $starts_with?: Type & string;
  $ends_with?: Type & string;
  $contains?: Type & string;
  $regex?: string | RegExp;
  $bits_set?: number | bigint;
  $bits_clear?: number | bigint;
  $options?: "i" | "";
  $ignoreCase?: boolean;
  $negate?: boolean;
  $cast?: CastType;
  [custom: `$${string}`]: unknown;
}

interface Logic<Row> {
  $and?: readonly Filter<Row>[];
  $or?: readonly Filter<Row>[];
  $nor?: readonly Filter<Row>[];
  $not?: Filter<Row> | readonly Filter<Row>[];
}

type FieldFilter<Type> = Value<Type> | Operators<Type> | (string extends Type ? RegExp : never);

/** A Mongo-style filter, or a condition written with `sql` or `pattern`. */
export type Filter<Row = Untyped> =
  | Sql
  | (string extends keyof Row
      ? Readonly<Untyped>
      : { readonly [Name in keyof Row]?: FieldFilter<Row[Name]> } & Logic<Row>);

export type Order<Name extends string> =
  Name | `-${Name}` | `${string},${string}` | readonly (Name | `-${Name}` | SortKey<Name>)[];

export type Selection<Name extends string> = Name | `${Name} as ${string}` | "*" | `${string}.*`;

type LastPart<Name> = Name extends `${string}.${infer Rest}` ? LastPart<Rest> : Name;
type OutputName<Item> = Item extends `${string} as ${infer Alias}` ? Alias : Exclude<LastPart<Item>, "*">;
type SourceName<Item> = Item extends `${infer Name} as ${string}` ? Name : Item;

/** The row that a list of columns gives, where `*` stands for `All`. */
export type Selected<Row, Item extends string, All = Row> = Flat<
  { [Name in Item as OutputName<Name> & string]: Row[SourceName<Name> & keyof Row] } & ("*" extends LastPart<Item>
    ? All
    : unknown)
>;

export type AggregateName = "count" | "count_distinct" | "sum" | "avg" | "min" | "max";

/** `{ sum: "amount" }` is named after its function, and `{ total: { sum: "amount" } }` as its key says. */
export type Aggregates<Name extends string> = Readonly<
  Record<string, Name | "*" | { readonly [Fn in AggregateName]?: Name | "*" }>
>;

export type Derived<Computed, Aggregated> = {
  -readonly [Name in keyof Computed]: Computed[Name] extends { "~row"?: infer Type }
    ? Untyped extends Type
      ? unknown
      : Type
    : unknown;
} & {
  -readonly [Name in keyof Aggregated]: (
    Aggregated[Name] extends string
      ? Name
      : keyof Aggregated[Name]
  ) extends `count${string}`
    ? number
    : number | string | null;
};

export type ReadRow<T, Columns, Item extends string, Extra> = Flat<
  ([Item] extends [never] ? (keyof Extra extends never ? RowOf<T> : unknown) : Selected<Columns, Item, RowOf<T>>) &
    Extra
>;

export type Changes<T> = { readonly [Name in keyof RowOf<T>]?: Value<RowOf<T>[Name]> | undefined };

type RequiredName<Columns> = {
  [Name in keyof Columns]-?: null extends Columns[Name]
    ? never
    : undefined extends Columns[Name]
      ? never
      : Columns[Name] extends Generated<unknown>
        ? never
        : Name;
}[keyof Columns];

export type NewRow<T> =
  T extends Table<infer Columns>
    ? Changes<T> & { readonly [Name in RequiredName<Columns>]: Value<Stored<Columns[Name]>> }
    : object;
