import type { SortKey } from "../sql/order.ts";
import type { Sql } from "../sql/statement.ts";
import type { FieldMap, Limits, Link, ParamMap, RelatedResource, ReservedName, RowValues } from "./field-options.ts";
import type { Syntax } from "./model.ts";
import type { Query } from "./query.ts";

export type LinkMap = Readonly<Record<string, Link>>;

/** The definition of a `resource`. */
export interface ResourceOptions<Fields = FieldMap, Params = ParamMap, Key = string, Links = LinkMap> {
  fields: Fields;
  /** The unique, non-null field or fields that end every order. Defaults to `id` if there is one. Cursors need it. */
  key?: Key | readonly Key[];
  /** Default `brackets`. */
  syntax?: Syntax;
  /** Replaces the table, as in sql`animals JOIN owners ON ...`. */
  from?: Sql;
  links?: Links;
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

type RelatedRow<Given> =
  Given extends RelatedResource<infer Row> ? Row : Given extends () => infer Made ? RelatedRow<Made> : never;

type IncludedRows<Links> = {
  -readonly [Name in keyof Links as Links[Name] extends { include: unknown } ? Name : never]?: Links[Name] extends {
    include: infer Given;
    many: true;
  }
    ? RelatedRow<Given>[]
    : RelatedRow<Links[Name]["include" & keyof Links[Name]]> | null;
};

/** A finished row. Where a client chose fields, it has only those. */
export type ResourceRow<Fields, Key, Links = unknown> = {
  -readonly [Name in keyof Fields as Presence<Fields[Name]> extends "always" ? Name : never]: Cell<
    Fields[Name],
    Name extends Key ? true : false
  >;
} & {
  -readonly [Name in keyof Fields as Presence<Fields[Name]> extends "asked" ? Name : never]?: Cell<Fields[Name], false>;
} & IncludedRows<Links> extends infer Row
  ? { [Name in keyof Row]: Row[Name] }
  : never;
