import { isBranch, type Operator, type Tree } from "../sql/condition.ts";
import type { SortKey } from "../sql/order.ts";

/** `$within` is for lists: every element is among the values. */
export type QueryOperator = Operator | "$within";

/** A `bigint` field gives a bigint. Decimals, dates and UUIDs are strings, and time stamps are ISO 8601 in UTC. */
export type QueryValue = null | boolean | number | bigint | string;

export interface FieldComparison {
  readonly op: QueryOperator;
  readonly field: string;
  readonly value: QueryValue | readonly QueryValue[];
  readonly ignoreCase?: true;
  /** For a `json` field, the keys that lead into it. */
  readonly path?: readonly string[];
  /** The filter of `$elemMatch`, on one element of the same field. */
  readonly where?: Tree<FieldComparison>;
}

/** A number, a field's name, or arithmetic on them. */
export type Formula =
  number | string | { readonly operator: "+" | "-" | "*" | "/"; readonly left: Formula; readonly right: Formula };

/** Arithmetic, or one field against another. Only `segments` can write it. */
export interface FormulaComparison {
  readonly op: QueryOperator;
  readonly left: Formula;
  readonly right: Formula | null;
}

/** One test in a query's filter. */
export type QueryComparison = FieldComparison | FormulaComparison;

/** A comparison, or `$and`, `$or` or `$not` of further conditions. */
export type QueryCondition = Tree<QueryComparison>;

/** What a client asked for, checked and with the defaults filled in. Plain data. */
export interface Query<Params = Record<string, unknown>> {
  /** All of these must hold. */
  readonly filter: readonly QueryCondition[];
  readonly sort: readonly SortKey[];
  /** Undefined for the resource's default fields. */
  readonly fields: readonly string[] | undefined;
  readonly limit: number;
  /** Set when the client pages by offset or page number. */
  readonly offset: number | undefined;
  readonly after: string | undefined;
  readonly before: string | undefined;
  /** Whether the client asked for the total. */
  readonly count: boolean;
  /** The parameters that are not for the database. */
  readonly params: Params;
  /** The related rows that the client asked for. */
  readonly include?: readonly Inclusion[] | undefined;
}

/** Rows that a link leads to, with a query of their own. Its limit and offset count for each parent. */
export interface Inclusion {
  /** The name in the parent's row. */
  readonly name: string;
  readonly link: string;
  /** Parents without such a row are left out. */
  readonly inner?: true;
  readonly query: Query;
}

/** The numbers and field names in a formula. */
export function operands(formula: Formula | null): (string | number)[] {
  if (formula === null) return [];
  return typeof formula === "object" ? [...operands(formula.left), ...operands(formula.right)] : [formula];
}

export function comparisons(condition: QueryCondition): QueryComparison[] {
  return isBranch(condition) ? condition.of.flatMap(comparisons) : [condition];
}

export function fieldsOf(condition: QueryCondition): string[] {
  if (isBranch(condition)) return condition.of.flatMap(fieldsOf);
  if ("field" in condition) return [condition.field];
  return [...operands(condition.left), ...operands(condition.right)].filter((operand) => typeof operand === "string");
}

/** A sort key in the one form that a query holds. */
export const sortKey = ({ field, desc = false, nulls }: SortKey): SortKey =>
  nulls ? { field, desc, nulls } : { field, desc };
