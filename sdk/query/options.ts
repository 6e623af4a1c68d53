import type { ValueSchema } from "../sql/merge.ts";
import type { SortKey } from "../sql/order.ts";
import type { Dialect, Sql } from "../sql/statement.ts";
import type { Filter } from "../sql/types.ts";
import type { Query, QueryOperator } from "./query.ts";
import type { Syntax } from "./syntax.ts";

/** What each type is in a finished row. */
interface RowValues {
  string: string;
  enum: string;
  uuid: string;
  bool: boolean;
  smallint: number;
  int: number;
  bigint: string;
  real: number;
  float: number;
  decimal: string;
  date: string;
  timestamp: string;
}

export type ScalarType = keyof RowValues;

/** A `json` field can be selected and tested for null. To filter inside it, declare a field with a `path`. */
export type FieldType = ScalarType | `${ScalarType}[]` | "json";

/**
 * A key, a key with `[]` to go into each element of its array, `"[]"` alone, an index from 0, or, after an array, a
 * filter on its elements.
 */
export type PathStep = string | number | { readonly where: Readonly<Record<string, unknown>> };

/** Where a value is. */
export interface Source {
  /** Defaults to the field's name. May name its table, as in `"owners.name"`. */
  column?: string;
  /** Trusted SQL in place of a column, perhaps one for each dialect. */
  expression?: string | Sql | { readonly [Name in Dialect]?: string | Sql };
  /** The way into the JSON that the column holds. */
  path?: readonly PathStep[];
  /** The link whose table holds the column. */
  link?: string;
}

/** Another table. The `Source` says where, on this side, the reference to it is. */
export interface Link extends Source {
  table: string;
  /** The other table's column. Default `"id"`. */
  references?: string;
  /** Text that comes before the key in a reference, as in `/Organization/1`. */
  prefix?: string;
  /** Whether a row can have several linked rows. */
  many?: boolean;
  /** A trusted filter on the other table. */
  filter?: Filter;
}

export interface ValueRules {
  /** The members of an `enum`. */
  values?: readonly string[];
  /** Bounds of a number, a date or a time stamp, or of a string's length. */
  min?: number | bigint | string;
  max?: number | bigint | string;
  /** Any Standard Schema. It checks each value, and does not change it. */
  schema?: ValueSchema;
  required?: boolean;
  /** For OpenAPI. */
  description?: string;
}

export interface FieldOptions extends Source, ValueRules {
  type: FieldType;
  /** Defaults to all that suit the type, but `$regex`. With none, the field cannot be filtered by. */
  operators?: readonly QueryOperator[];
  /** Adds `$regex` to the default operators. */
  regex?: boolean;
  /** What a value without an operator means. Default `$eq`. */
  defaultOperator?: QueryOperator;
  /** Applies when the query does not mention the field: a value, a list of values, or Mongo-style operators. */
  default?: unknown;
  sortable?: boolean;
  selectable?: boolean;
  /** `false` promises that the column has no NULLs, which lets an index serve its order. */
  nullable?: boolean;
  /** The highest element of an array that a client may name, as in `flux.2`. Counts from 1. */
  maxIndex?: number;
  /** The digits after the point that a `decimal` has in a finished row. Without it, trailing zeros are dropped. */
  scale?: number;
  /** This field's own list delimiter. */
  delimiter?: string;
}

export interface ParamOptions extends ValueRules {
  type: Exclude<FieldType, "json">;
  default?: unknown;
}

export type FieldMap = Readonly<Record<string, FieldType | FieldOptions>>;
export type ParamMap = Readonly<Record<string, ParamOptions["type"] | ParamOptions>>;

export type ReservedName =
  "filter" | "sort" | "fields" | "limit" | "offset" | "page" | "pageSize" | "after" | "before" | "count";

export interface Limits {
  /** Characters of the query string. */
  length: number;
  /** Levels of parentheses or logical operators. */
  depth: number;
  conditions: number;
  /** Values in all conditions together. */
  values: number;
}

export interface ResourceOptions<Fields = FieldMap, Params = ParamMap, Key = string> {
  fields: Fields;
  /** The unique, non-null field or fields that end every order. Defaults to `id` if there is one. Cursors need it. */
  key?: Key | readonly Key[];
  /** Default `brackets`. */
  syntax?: Syntax;
  /** Replaces the table, as in sql`animals JOIN owners ON ...`. */
  from?: Sql;
  links?: Readonly<Record<string, Link>>;
  /** Parameters for the handler, which never reach the database. */
  params?: Params;
  /** Other names for the reserved parameters; `false` switches one off. */
  names?: { readonly [Name in ReservedName]?: string | false };
  /** `or` is for `brackets`. */
  delimiters?: { readonly list?: string; readonly or?: string };
  defaultSort?: readonly (string | SortKey)[];
  /** Defaults to the selectable fields of the resource's own table. */
  defaultFields?: readonly string[];
  /** Default 20. */
  defaultLimit?: number;
  /** Default 1. */
  minLimit?: number;
  /** Default 100, or `defaultLimit` if that is more. With both at `Infinity`, there is no limit. */
  maxLimit?: number;
  requireLimit?: boolean;
  /** Even with `"ignore"`, a near miss of a known name is refused. Default `"refuse"`. */
  unknown?: "refuse" | "ignore";
  limits?: Partial<Limits>;
  /** The last check of a client's query. A returned message becomes a 400. */
  check?(query: Query<NoInfer<ParamValues<Params>>>): string | undefined | false;
}

type TypeName<Spec> = Spec extends { type: infer Name } ? Name : Spec;

type Element<Spec, Name, Values> = Spec extends { values: readonly (infer Member)[] }
  ? Member
  : Values[Name & keyof Values];

type ValueOf<Spec, Values = RowValues> =
  TypeName<Spec> extends "json"
    ? unknown
    : TypeName<Spec> extends `${infer Name}[]`
      ? Element<Spec, Name, Values>[]
      : Element<Spec, TypeName<Spec>, Values>;

export type ParamValues<Params> = {
  readonly [Name in keyof Params]:
    | ValueOf<Params[Name], Omit<RowValues, "bigint"> & { bigint: bigint }>
    | (Params[Name] extends { required: true } | { default: unknown } ? never : undefined);
};

type Presence<Spec> = Spec extends { selectable: false }
  ? "never"
  : Spec extends { link: string }
    ? "asked"
    : Spec extends { path: readonly (infer Step)[] }
      ? [Extract<Step, `${string}[]`>] extends [never]
        ? "always"
        : "never"
      : "always";

type Cell<Spec, NotNull> =
  ValueOf<Spec> | (Spec extends { nullable: false } ? never : NotNull extends true ? never : null);

/** A finished row. Where a client chose fields, it has only those. */
export type ResourceRow<Fields, Key> = {
  -readonly [Name in keyof Fields as Presence<Fields[Name]> extends "always" ? Name : never]: Cell<
    Fields[Name],
    Name extends Key ? true : false
  >;
} & {
  -readonly [Name in keyof Fields as Presence<Fields[Name]> extends "asked" ? Name : never]?: Cell<Fields[Name], false>;
} extends infer Row
  ? { [Name in keyof Row]: Row[Name] }
  : never;
