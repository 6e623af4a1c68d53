import { group, isBranch, negate, type Tree } from "./condition.ts";
import { clientFault } from "./errors.ts";

/** What a client's filter may hold. */
export interface Policy<From, To> {
  maxConditions: number;
  maxValues: number;
  /** Refuses a comparison, or gives the one to use in its place. */
  admit(comparison: From, inElement: boolean): To;
}

export const longestPattern = 1000;

/** The check that every client filter passes, from whatever syntax. Gives the tree in its normal form. */
export function applyPolicy<From extends { op: string; value?: unknown; where?: unknown }, To extends { op: string }>(
  tree: Tree<From>,
  policy: Policy<From, To>,
  parameter: string,
): Tree<To> {
  let conditions = 0;
  let values = 0;
  const visit = (node: Tree<From>, inElement = false): Tree<To> => {
    const visitPart = (part: Tree<From>) => visit(part, inElement);
    if ((!isBranch(node) || !node.of.length) && ++conditions > policy.maxConditions) {
      clientFault(parameter, `has more than ${policy.maxConditions} conditions`);
    }
    if (!isBranch(node)) {
      values += Array.isArray(node.value) ? node.value.length : 1;
      if (values > policy.maxValues) clientFault(parameter, `has more than ${policy.maxValues} values`);
      return policy.admit(node.where ? { ...node, where: visit(node.where as Tree<From>, true) } : node, inElement);
    }
    if (node.op !== "$not") return group(node.op, node.of.map(visitPart));
    // Negating first makes NOT of $eq answer to the rules for $ne.
    const opposite = negate(node.of[0]);
    return opposite.op === "$not" ? negate(visitPart((opposite as typeof node).of[0])) : visitPart(opposite);
  };
  return visit(tree);
}
