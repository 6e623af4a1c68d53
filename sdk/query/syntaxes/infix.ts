import type { QueryComparison, QueryCondition } from "../query.ts";

export interface InfixStyle {
  and: string;
  or: string;
  /** Writes a comparison, or a NOT. */
  single(condition: QueryCondition): string;
}

/** Writes conditions with AND between them, binding tighter than OR, and parentheses only where that needs them. */
export function writeInfix(conditions: readonly QueryCondition[], style: InfixStyle): string {
  const write = (condition: QueryCondition, inAnd: boolean): string => {
    if (condition.op === "$and") return writeInfix(condition.of, style);
    if (condition.op !== "$or") return style.single(condition as QueryComparison);
    const text = condition.of.map((part) => write(part, false)).join(style.or);
    return inAnd ? `(${text})` : text;
  };
  return conditions.map((condition) => write(condition, conditions.length > 1)).join(style.and);
}
