// Types that find what is wrong with a statement's options and say it in words. Each gives a union of sentences, or
// `never`. `Checked` then makes the compiler quote them.
import type { Operator } from "./condition.ts";
import type { Sql } from "./statement.ts";
import type { Filter, Include, IncludedScope, JsonPath, NameIn, OutputName, RowOf, Selection } from "./types.ts";

/** `infer` keeps the compiler from guessing at a mistake that depends on a type parameter. */
type Found<Mistakes> = Mistakes extends infer _Sentence ? true : never;

/** Unlike a tuple, an object type is compared at once, so one certain mistake decides it. */
type Passes<Mistakes> = { found: true } extends { found: Found<Mistakes> } ? never : true;

/** While `Verdict` waits for a type parameter, the compiler sees that the false branch is never taken. */
type Provided<Verdict, Allowed> = Verdict extends unknown ? Allowed : never;

/** `Allowed`, unless there is certain to be a mistake. In generic code the search for mistakes cannot finish. */
type Unless<Mistakes, Allowed> = NoInfer<Provided<Passes<Mistakes>, Allowed>>;

/** `Allowed` if the columns of `Row` depend on a type parameter, where nothing could be checked against them. */
export type IfGeneric<Row, Allowed> = Unless<keyof Row, Allowed>;

/**
 * An option's type, or else its mistakes, so the error reads: ... is not assignable to "no such column: nmae". The
 * branch that gives `Given` is there for the compiler to infer it from.
 */
export type Checked<Given, Mistakes, Allowed = Given> =
  | Unless<Mistakes, Allowed>
  | ([Mistakes] extends [never] ? never : [Given] extends [never] ? Given : NoInfer<Mistakes>);

/** The same for an option that has its type already. The error reads: Property "no such column: nmae" is missing. */
export type Missing<Mistakes> = Unless<Mistakes, unknown> | { [Sentence in Mistakes & string]: never };

type Text<Key> = Key & (string | number);

/** An optional key comes from a spread, or from a variable whose type is `Filter`. Neither shows what it holds. */
type GivenKey<Type> = { [Key in keyof Type]-?: object extends Pick<Type, Key> ? never : Key }[keyof Type] & keyof Type;

type MayBeUndefined<Value, Name> = unknown extends Value
  ? never
  : undefined extends Value
    ? `the filter on ${Text<Name>} may be undefined: wrap it in optional()`
    : never;

type KnownOperator =
  Operator | "$all" | "$not" | "$startsWith" | "$endsWith" | "$options" | "$ignoreCase" | "$negate" | "$cast";

type OperatorMistakes<Given, Field, Custom> = Given extends Sql | Date | Uint8Array | RegExp
  ? never
  : Given extends readonly (infer Item)[]
    ? MayBeUndefined<Item, Field>
    : Given extends object
      ? string extends keyof Given
        ? never
        : {
            [Key in GivenKey<Given>]:
              | MayBeUndefined<Given[Key], Field>
              | (Key extends KnownOperator | "$and" | "$or" | "$nor"
                  ? OperatorMistakes<Given[Key], Field, Custom>
                  : Key extends `$${string}`
                    ? [Custom] extends [never]
                      ? `unknown operator ${Key} on ${Text<Field>}`
                      : never
                    : OperatorMistakes<Given[Key], Field, Custom>);
          }[GivenKey<Given>]
      : never;

type ColumnMistake<Name, Known> = string extends Name
  ? never
  : Name extends Known
    ? never
    : `no such column: ${Text<Name>}`;

/** `Custom` are the names of the statement's own operators and helpers, which may take options of any name. */
export type FilterMistakes<Given, Row, Custom = never> = Given extends Sql
  ? never
  : Given extends readonly (infer Part)[]
    ? FilterMistakes<Part, Row, Custom>
    : Given extends object
      ? string extends keyof Given
        ? never
        :
            | ColumnMistake<Exclude<keyof Given, `$${string}`>, NameIn<Row> | JsonPath<Row>>
            | {
                [Key in GivenKey<Given>]: Key extends "$and" | "$or" | "$nor" | "$not"
                  ? FilterMistakes<Given[Key], Row, Custom>
                  : Key extends `$${string}`
                    ? `${Key} is not $and, $or, $nor or $not`
                    : MayBeUndefined<Given[Key], Key> | OperatorMistakes<Given[Key], Key, Custom>;
              }[GivenKey<Given>]
      : never;

type SortName<Item> = Item extends `${infer First},${infer Rest}`
  ? SortName<First> | SortName<Rest>
  : Item extends ` ${infer Name}` | `${infer Name} ` | `-${infer Name}`
    ? SortName<Name>
    : Exclude<Item, "">;

export type OrderMistakes<Given, Known> = Given extends readonly (infer Item)[]
  ? OrderMistakes<Item, Known>
  : Given extends { field: infer Name }
    ? ColumnMistake<Name, Known>
    : Given extends string
      ? ColumnMistake<SortName<Given>, Known>
      : never;

type PairMistakes<On, Left, Right> = On extends Sql
  ? never
  : ColumnMistake<keyof On, Left> | ColumnMistake<On[keyof On], Right>;

type BareNames<Join> = Join extends { table: infer T } ? NameIn<RowOf<T>> : never;

export type JoinMistakes<Joins, Row, Custom> = Joins extends readonly (infer Join)[]
  ? EachJoinMistakes<Join, NameIn<Row> | BareNames<Join>, Custom>
  : never;

type EachJoinMistakes<Join, Known, Custom> = Join extends { on: infer On; filter?: infer Where }
  ? PairMistakes<On, Known, Known> | FilterMistakes<Where, Record<string, unknown>, Custom>
  : never;

type Option<Spec, Name> = Name extends keyof Spec ? Spec[Name] : never;

type Items<Spec> = Spec extends { select: readonly (infer Item)[] } ? Item : never;

type SpecMistakes<Spec, Parent, Custom, Row = IncludedScope<Spec>> =
  | (Exclude<keyof Spec, keyof Include> extends infer Key extends string ? `${Key} is not an option of include` : never)
  | (keyof Spec & ("one" | "many") extends never ? "an include needs one or many" : never)
  | PairMistakes<Option<Spec, "on">, NameIn<Row>, NameIn<Parent>>
  | ColumnMistake<Items<Spec>, Selection<NameIn<Row>>>
  | OrderMistakes<Option<Spec, "order">, NameIn<Row> | OutputName<Items<Spec>>>
  | JoinMistakes<Option<Spec, "join">, Row, Custom>
  | FilterMistakes<Option<Spec, "filter">, Row, Custom>
  | (Option<Spec, "filter"> extends Filter<Row> | undefined
      ? never
      : "the filter of an include has a value of the wrong type")
  | IncludeMistakes<Option<Spec, "include">, Row, Custom>;

export type IncludeMistakes<Includes, Parent, Custom> = Includes extends object
  ? string extends keyof Includes
    ? never
    : {
        [Name in keyof Includes]-?: Includes[Name] extends infer Spec
          ? Spec extends object
            ? Include extends Spec
              ? never
              : SpecMistakes<Spec, Parent, Custom>
            : never
          : never;
      }[keyof Includes]
  : never;

/** The options from which the names of custom operators and helpers are inferred. */
export interface CustomNames<Operators extends string, Helpers extends string> {
  operators?: Readonly<Record<Operators, unknown>> | undefined;
  helpers?: Readonly<Record<Helpers, unknown>> | undefined;
}

/** Takes the place of a statement's `filter` option, to check the filter as it was written. */
export type CheckedFilter<Given, Row, Operators extends string, Helpers extends string> = CustomNames<
  Operators,
  Helpers
> & {
  filter?:
    | Checked<Given, FilterMistakes<Given, Row, Operators | Helpers>, Filter<Row>>
    | IfGeneric<Row, Filter>
    | undefined;
};
