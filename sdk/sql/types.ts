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
 * @example
 * ```ts
 * import { type Generated, tables } from "mik-sdk/sql";
 *
 * export const { users } = tables<{ users: { id: Generated<number>; name: string } }>();
 * ```
 */
export function tables<Schema>(): { readonly [Name in keyof Schema & string]: Table<Schema[Name], Name> } {
  return new Proxy({}, { get: (_, name) => name }) as never;
}

type Untyped = Record<string, unknown>;
type Flat<Type> = { [Key in keyof Type]: Type[Key] } & {};
type Stored<Type> = Type extends Generated<infer Value> ? Value : Type;
type Declared<T> = T extends Table<infer Columns> ? Columns : Untyped;
type TableName<T> = T extends Table<unknown, infer Name> ? Name : T & string;

/** A row of a typed table, as a read gives it. */
export type RowOf<T> = { [Name in keyof Declared<T>]: Stored<Declared<T>[Name]> };

export type NameIn<Row> = keyof Row & string;

/** Names that lead into the columns that hold JSON or an array, as in `"profile.city"`. */
export type JsonPath<Row> = {
  [Name in NameIn<Row>]: unknown extends Row[Name]
    ? `${Name}.${string}`
    : Extract<Exclude<Row[Name], Date | Uint8Array | string | number>, object> extends never
      ? never
      : `${Name}.${string}`;
}[NameIn<Row>];

/** A computed column of a declared type, from `typed`. */
export type Typed<Value> = Sql & { readonly "~value": Value };

/** Rows of another table that belong to each row of a read. */
export interface Include {
  /** The table, for a single row or `null`. */
  one?: string;
  /** The table, for a list of rows. */
  many?: string;
  /** For `one`: every row has its related row. The type then has no `null`, and a missing row is an error. */
  required?: boolean | undefined;
  /** Each column of the related table, with the column of this one that it equals. */
  on: Readonly<Record<string, string>>;
  select?: readonly string[] | undefined;
  compute?: Readonly<Record<string, string | Sql>> | undefined;
  as?: string | undefined;
  /** For a many-to-many relation, the table between the two. `on` then names its column. */
  join?: readonly Join[] | undefined;
  filter?: Filter | undefined;
  json?: readonly string[] | undefined;
  order?: Order<string> | undefined;
  /** The most rows for each parent. */
  limit?: number | undefined;
  offset?: number | undefined;
  include?: Includes | undefined;
}

/** An entry that is `undefined` or `false` is left out. */
export type Includes = Readonly<Record<string, Include | false | undefined>>;

/** Another table in the FROM of a read. */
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

type Element<Type> = Type extends readonly (infer Item)[] ? Item : unknown extends Type ? unknown : never;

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
  $exists?: boolean;
  $mod?: readonly [divisor: number, remainder: number];
  $size?: number;
  $all?: readonly (Element<Type> | RegExp | { readonly $elemMatch: object })[];
  $elemMatch?: object;
  $not?: Operators<Type> | RegExp;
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
      : { readonly [Name in keyof Row]?: FieldFilter<Row[Name] | Element<Row[Name]>> } & {
          readonly [Path in JsonPath<Row>]?: unknown;
        } & Logic<Row>);

export type Order<Name extends string> =
  Name | `-${Name}` | `${string},${string}` | readonly (Name | `-${Name}` | SortKey<Name>)[];

export type Selection<Name extends string> = Name | `${Name} as ${string}` | "*" | `${Qualifier<Name>}.*`;

type Qualifier<Name> = Name extends `${infer Table}.${string}` ? Table : never;

type LastPart<Name> = Name extends `${string}.${infer Rest}` ? LastPart<Rest> : Name;
export type OutputName<Item> = Item extends `${string} as ${infer Alias}` ? Alias : Exclude<LastPart<Item>, "*">;
type SourceName<Item> = Item extends `${infer Name} as ${string}` ? Name : Item;

/** The row that a list of columns gives, where `*` stands for `All`. */
export type Selected<Row, Item extends string, All = Row> = Flat<
  { [Name in Item as OutputName<Name> & string]: Row[SourceName<Name> & keyof Row] } & ("*" extends (
    string extends keyof Row
      ? LastPart<Item>
      : Item
  )
    ? All
    : unknown) & {
      [Name in keyof Row as Name extends `${infer Table}.${infer Column}`
        ? `${Table}.*` extends Item
          ? string extends Item
            ? never
            : Column
          : never
        : never]: Row[Name];
    }
>;

export type AggregateName = "count" | "count_distinct" | "sum" | "avg" | "min" | "max";

/** `{ sum: "amount" }` is named after its function, and `{ total: { sum: "amount" } }` as its key says. */
export type Aggregates<Name extends string> = Readonly<
  Record<string, Name | "*" | { readonly [Fn in AggregateName]?: Name | "*" }>
>;

type IsUnion<Type, Whole = Type> = Type extends unknown ? ([Whole] extends [Type] ? false : true) : never;

/** A subquery's row has one column, whose value it gives, or NULL when it finds no row. A count always finds one. */
type SubqueryValue<Row> = Row extends Date | Uint8Array | readonly unknown[]
  ? Row
  : Row extends object
    ? IsUnion<keyof Row> extends false
      ? Row[keyof Row] | (keyof Row extends "count" ? never : null)
      : Row
    : Row;

export type Derived<Computed, Aggregated> = {
  -readonly [Name in keyof Computed]: Computed[Name] extends Typed<infer Value>
    ? Value
    : Computed[Name] extends { "~row"?: infer Type }
      ? string extends keyof Type
        ? unknown
        : SubqueryValue<Type>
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

type Option<Spec, Name, Otherwise> = Name extends keyof Spec ? NonNullable<Spec[Name]> : Otherwise;
type IncludedTable<Spec> = Option<Spec, "one", never> | Option<Spec, "many", never>;
type IncludedComputed<Spec> = Derived<Option<Spec, "compute", unknown>, unknown>;

export type IncludedScope<Spec> = Scope<
  IncludedTable<Spec>,
  Option<Spec, "join", []>,
  Option<Spec, "as", never> & string
> &
  IncludedComputed<Spec>;

type IncludedRow<Spec> = WithIncluded<
  ReadRow<
    IncludedTable<Spec>,
    IncludedScope<Spec>,
    Option<Spec, "select", []> extends readonly (infer Item extends string)[] ? Item : never,
    IncludedComputed<Spec>
  >,
  Option<Spec, "include", unknown>
>;

type Included<Spec> = Spec extends { many: string }
  ? IncludedRow<Spec>[]
  : Spec extends { one: string }
    ? IncludedRow<Spec> | (Spec extends { required: true } ? never : null)
    : Spec extends object
      ? unknown
      : undefined;

export type WithIncluded<Row, Specs> = keyof Specs extends never
  ? Row
  : Flat<Row & { -readonly [Name in keyof Specs]: Included<Specs[Name]> }>;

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
