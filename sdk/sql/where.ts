import { compile } from "./compile.ts";
import type { Condition, ConditionExpr } from "./condition.ts";
import { checkOptions, programFault } from "./errors.ts";
import { combinedFilter, type MergeOptions, mergeOptionNames } from "./merge.ts";
import type { Checked, CustomNames, FilterMistakes } from "./mistakes.ts";
import { BuiltStatement, type Dialect, type Sql } from "./statement.ts";
import type { Filter } from "./types.ts";
import type { Expr } from "./writer.ts";

export interface FragmentOptions {
  dialect?: Dialect | undefined;
  /** The number of the first placeholder, for SQL that already has some. Default 1. */
  firstParam?: number | undefined;
}

/** The options of `sqlWhere`. */
export interface WhereOptions extends MergeOptions, FragmentOptions {}

export function conditionExpr(condition: Condition): ConditionExpr {
  // On its own, a list of ANDs needs no parentheses.
  const expr: Expr = (writer, alone) =>
    writer.within(undefined, () => compile(condition, writer, undefined, alone && condition.op === "$and"));
  return Object.assign(expr, { condition });
}

export function firstParamOf({ firstParam = 1 }: FragmentOptions): number {
  return Number.isInteger(firstParam) && firstParam > 0 ? firstParam : programFault("firstParam", "counts from 1");
}

export const conditionFragment = (condition: Condition, options: FragmentOptions): Sql =>
  new BuiltStatement(conditionExpr(condition), options.dialect, firstParamOf(options));

/**
 * A condition on its own, without the word WHERE, for hand-written SQL.
 *
 * @example
 * ```ts
 * import { sqlWhere } from "mik-sdk/sql";
 *
 * sqlWhere({ age: { $gte: 18 } }, { firstParam: 3 }); // age >= $3
 * ```
 */
export function sqlWhere<const Where, Operators extends string = never, Helpers extends string = never>(
  filter: Checked<Where, FilterMistakes<Where, Record<string, unknown>, Operators | Helpers>, Filter>,
  options: WhereOptions & CustomNames<Operators, Helpers> = {},
): Sql {
  checkOptions(options, `${mergeOptionNames}firstParam `);
  return conditionFragment(combinedFilter({ ...options, filter: filter ?? null }), options);
}
