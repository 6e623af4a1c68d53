import type { ValueSchema } from "../sql/merge.ts";
import type { Paged } from "../sql/page.ts";
import type { Dialect, Sql } from "../sql/statement.ts";
import type { Filter } from "../sql/types.ts";
import type { QueryOperator } from "./query.ts";

/** What each type is in a finished row. */
export interface RowValues {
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

/** A `json` field can be selected and tested for null, and a Mongo-style filter can name paths inside it. */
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
  /**
   * Lets a client ask for the linked rows, with `include=` or by PostgREST's embedding. The resource given here says
   * which of their fields can be seen, filtered and sorted by, and how many rows each parent gets. Where two resources
   * include each other, give a function: `(): Resource => posts`.
   */
  include?: RelatedResource | (() => RelatedResource);
}

/** A `Resource`, as far as a link needs to know. */
export interface RelatedResource<Row = unknown> {
  readonly "~query": true;
  paged(query: never): Paged<Row>;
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

/** What a field is, where it is stored, and what a client may do with it. */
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
  /** For a `timestamp` that SQLite stores in one spelling and zone: sorts by the stored text, so that an index serves. */
  sortAsText?: boolean;
  /** This field's own list delimiter. */
  delimiter?: string;
}

/** A parameter for the handler, which never reaches the database. */
export interface ParamOptions extends ValueRules {
  type: Exclude<FieldType, "json">;
  default?: unknown;
}

export type FieldMap = Readonly<Record<string, FieldType | FieldOptions>>;
export type ParamMap = Readonly<Record<string, ParamOptions["type"] | ParamOptions>>;

export type ReservedName =
  "filter" | "sort" | "fields" | "limit" | "offset" | "page" | "pageSize" | "after" | "before" | "count" | "include";

export interface Limits {
  /** Characters of the query string. */
  length: number;
  /** Levels of parentheses or logical operators. */
  depth: number;
  conditions: number;
  /** Values in all conditions together. */
  values: number;
  /** Included links, at all levels together. */
  includes: number;
  /** The most rows that a query with includes can give, when its limits are multiplied. */
  rows: number;
}
