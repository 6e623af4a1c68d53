import type { ValidationProblem } from "../core/problem.ts";
import type { Condition, Tree } from "../sql/condition.ts";
import type { SortKey } from "../sql/order.ts";
import type { Expr, Subject } from "../sql/writer.ts";
import type { Field, Parameter } from "./field.ts";
import type { Limits, ReservedName } from "./field-options.ts";
import type { FormulaComparison, Query, QueryCondition, QueryOperator } from "./query.ts";
import type { Origin } from "./scanner.ts";
import type { Pair } from "./url.ts";

/** A resource as its syntax, its parser and its statements see it. `define.ts` makes one. */
export interface Model {
  readonly table: string;
  readonly options: {
    readonly requireLimit?: boolean;
    readonly unknown?: "refuse" | "ignore";
    check?(query: Query<never>): string | undefined | false;
  };
  readonly syntax: Syntax;
  readonly from: Expr;
  /** The names that can qualify a column in a trusted filter, unless `from` is hand-written. */
  readonly tables: readonly string[] | undefined;
  readonly fields: ReadonlyMap<string, Field>;
  readonly params: ReadonlyMap<string, Parameter>;
  /** The reserved parameters that are switched on, and the same by their names. */
  readonly names: { readonly [Name in ReservedName]?: string | false };
  readonly reserved: ReadonlyMap<string, ReservedName>;
  readonly key: readonly string[];
  readonly delimiter: string;
  readonly or: string;
  readonly limits: Limits;
  readonly defaultLimit: number;
  readonly minLimit: number;
  readonly maxLimit: number;
  readonly defaultSort: readonly SortKey[];
  readonly defaultFields: readonly string[];
  /** The conditions that apply to each field that a query does not mention. */
  readonly defaults: ReadonlyMap<string, readonly QueryCondition[]>;
  readonly required: readonly string[];
  /** The links whose rows a client can ask for. */
  readonly includes: ReadonlyMap<string, Includable>;
  /** A declared field, or an allowed element of one. */
  field(name: string): Field | undefined;
  /** A field that the program named. */
  known(name: string): Field;
}

export interface Includable {
  readonly many: boolean;
  /** The related table's column, and the value of this one that it equals. */
  readonly on: readonly [related: Subject, own: Subject];
  readonly filter: Condition;
  /** The related resource, in this one's syntax. */
  model(): Model;
}

/** A link that is named among the fields, as in `name:link!inner(fields)`. */
export interface Embedding {
  readonly name: string;
  readonly link: string;
  readonly inner?: boolean | undefined;
  readonly fields: string;
}

/** A comparison as a client wrote it: its field is unchecked and its values are still text. */
export type Term = { readonly origin: Origin } & (
  | FormulaComparison
  | {
      readonly op: QueryOperator;
      readonly field: string;
      readonly value: unknown;
      readonly ignoreCase?: boolean | undefined;
      /** The values come from JSON or code, so they are not converted from text. */
      readonly typed?: boolean;
      readonly path?: readonly string[] | undefined;
      readonly where?: unknown;
    }
);

export type Terms = Tree<Term>;

export interface Meaning {
  readonly op: QueryOperator;
  readonly not?: true;
  readonly ignoreCase?: true;
  /** Only for a field with several values. */
  readonly many?: true;
}

export interface SortStyle {
  read(item: string): SortKey;
  write(key: SortKey): string;
}

/** A front end: it turns text into the filter tree and back, and knows neither types nor SQL. */
export interface Syntax {
  readonly name: string;
  /** Its own names for reserved parameters. With `filter` among them, fields are not parameters. */
  readonly names?: { readonly [Name in ReservedName]?: string };
  /** Further parameters that hold conditions. */
  readonly keywords?: readonly string[];
  readonly delimiter?: string;
  readonly operators: Readonly<Record<string, Meaning>>;
  /** What turns an operator into its opposite, written before it. */
  readonly negation?: string;
  readonly sort: SortStyle;
  /** Replaces the usual split into pairs, and may find conditions on the way. */
  split?(text: string, model: Model, found: Terms[]): Pair[];
  /** Whether a parameter that is not reserved is one for `read`. */
  holdsConditions?(pair: Pair, model: Model): boolean;
  /** Reads the parameters that hold conditions. */
  read(pairs: readonly Pair[], model: Model): Terms[];
  /** Gives encoded parts of the query string, or throws `Inexpressible`. */
  write(conditions: readonly QueryCondition[], model: Model): string[];
  /** Protects the value of any other parameter, where percent-encoding is not enough. */
  quoteParameter?(value: string): string;
  /** How links are written among the fields, if they can be. */
  readonly embedding?: {
    read(text: string, parameter: string): { fields: string[]; embedded: Embedding[] };
    write(embedding: Embedding): string;
  };
  /** An array that is NULL passes neither a test nor its opposite, as in SQL. Otherwise it has no elements. */
  readonly nullArraysFail?: boolean;
  /** Further members for the body of a 400, where the syntax's clients look for their own. */
  errorMembers?(problem: ValidationProblem): Record<string, unknown>;
}
