import type { Scalar } from "./statement.ts";
import type { Expr, Subject } from "./writer.ts";

export const textOperators = ["$like", "$ilike", "$starts_with", "$ends_with", "$contains", "$regex"] as const;

export const valueOperators = [
  "$eq",
  "$ne",
  "$gt",
  "$gte",
  "$lt",
  "$lte",
  "$in",
  "$nin",
  "$between",
  "$is",
  "$bits_set",
  "$bits_clear",
] as const;

/** The operators that MongoDB has for documents and arrays. `$exists` and `$mod` serve for a plain column too. */
export const documentOperators = ["$exists", "$size", "$mod", "$elemMatch"] as const;

/** The operators of a filter's tree. `$all` is read as `$eq` for each of its values. */
export type Operator = (typeof textOperators | typeof valueOperators | typeof documentOperators)[number];

export const isTextOperator = (op: string): boolean => (textOperators as readonly string[]).includes(op);

export const isOperator = (op: string): op is Operator =>
  (valueOperators as readonly string[]).includes(op) ||
  isTextOperator(op) ||
  (documentOperators as readonly string[]).includes(op);

export const takesNull = (op: string): boolean => /^\$(eq|ne|is|n?in)$/.test(op);

export interface Group<Leaf> {
  readonly op: "$and" | "$or";
  readonly of: readonly Tree<Leaf>[];
}

export interface Negation<Leaf> {
  readonly op: "$not";
  readonly of: readonly [Tree<Leaf>];
}

/** The filter tree. Mongo filters, patterns and every URL syntax are read into this shape. */
export type Tree<Leaf> = Leaf | Group<Leaf> | Negation<Leaf>;

export type Operand = Scalar | Expr;

export interface Comparison {
  readonly op: Operator;
  readonly field: Subject;
  readonly value: Operand | readonly Operand[];
  readonly ignoreCase?: boolean;
  /** Writes each value in place of a bare placeholder: casts and other helpers. */
  readonly wrap?: ((value: Operand) => Expr) | undefined;
  /** `wrap` is only a cast to a time stamp, a type that SQLite does not have. */
  readonly castsToTime?: boolean | undefined;
  /** The field that a client gave the values for, which an error about them names. */
  readonly client?: string | undefined;
  /** The values are known to have the field's type, so nothing is inferred from how they look. */
  readonly typed?: boolean | undefined;
  /** The field's name has dots, and the statement's tables decide which of them lead into JSON. */
  readonly dotted?: boolean | undefined;
  /** Set when the field holds JSON or an array: the keys that lead into it, if any. */
  readonly path?: readonly string[] | undefined;
  /** Not written by anyone: the part of a field's `$not` that keeps the rows without a value. */
  readonly implied?: boolean | undefined;
  /** The filter of `$elemMatch`. Its paths start at the element. */
  readonly where?: Condition | undefined;
}

/** A condition that is SQL already, and safe beside AND, OR and NOT. */
export interface Written {
  readonly op: "$sql";
  readonly expr: Expr;
}

export type Condition = Tree<Comparison | Written>;

/** A fragment that keeps its tree, so that an update or delete can still tell whether it restricts anything. */
export type ConditionExpr = Expr & { readonly condition?: Condition };

interface Node {
  readonly op: string;
}

export const isBranch = <Leaf extends Node>(tree: Tree<Leaf>): tree is Group<Leaf> | Negation<Leaf> => "of" in tree;

export const comparisonsIn = (tree: Condition): Comparison[] =>
  isBranch(tree) ? tree.of.flatMap(comparisonsIn) : tree.op === "$sql" ? [] : [tree];

export function mapComparisons(tree: Condition, change: (comparison: Comparison) => Condition): Condition {
  if (isBranch(tree)) return { op: tree.op, of: tree.of.map((part) => mapComparisons(part, change)) } as Condition;
  return tree.op === "$sql" ? tree : change(tree);
}

/** The conditions that `tree` joins with `op`: itself, if it is no such group. */
export function members<Leaf extends Node>(op: "$and" | "$or", tree: Tree<Leaf>): readonly Tree<Leaf>[] {
  return tree.op === op ? (tree as Group<Leaf>).of : [tree];
}

/** Joins conditions, with no group inside one of its own kind and no group of one. */
export function group<Leaf extends Node>(op: "$and" | "$or", trees: readonly Tree<Leaf>[]): Tree<Leaf> {
  if (trees.length === 1) return trees[0] as Tree<Leaf>;
  const of: Tree<Leaf>[] = [];
  for (const tree of trees) {
    if (tree.op !== op) of.push(tree);
    else for (const member of members(op, tree)) of.push(member);
  }
  return of.length === 1 ? (of[0] as Tree<Leaf>) : { op, of };
}

const opposites: Record<string, Operator> = { $eq: "$ne", $ne: "$eq", $in: "$nin", $nin: "$in" };

/** The opposite of a condition, in the one form that each meaning has. */
export function negate<Leaf extends Node>(tree: Tree<Leaf>): Tree<Leaf> {
  if (tree.op === "$not") return (tree as Negation<Leaf>).of[0];
  const op = opposites[tree.op];
  return op ? ({ ...tree, op } as Leaf) : { op: "$not", of: [tree] };
}

/** What a condition gives whatever the row holds, if that much can be told. */
export function constantValue(condition: Condition): boolean | undefined {
  if (!isBranch(condition)) {
    const { op, value } = condition as Comparison;
    return Array.isArray(value) && !value.length ? op === "$nin" : undefined;
  }
  const values = condition.of.map(constantValue);
  if (condition.op === "$not") return values[0] === undefined ? undefined : !values[0];
  const decisive = condition.op === "$or";
  if (values.includes(decisive)) return decisive;
  return values.includes(undefined) ? undefined : !decisive;
}
