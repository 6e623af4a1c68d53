import { compile } from "./compile.ts";
import type { Condition } from "./condition.ts";
import { checkOptions, programFault } from "./errors.ts";
import { combinedFilter, type MergeOptions, mergeOptionNames } from "./merge.ts";
import { BuiltStatement, type Dialect, type Sql } from "./statement.ts";
import type { Filter } from "./types.ts";

export interface FragmentOptions {
  dialect?: Dialect | undefined;
  /** The number of the first placeholder, for SQL that already has some. Default 1. */
  firstParam?: number | undefined;
}

export interface WhereOptions extends MergeOptions, FragmentOptions {}

export function conditionFragment(condition: Condition, { dialect, firstParam = 1 }: FragmentOptions): Sql {
  if (!Number.isInteger(firstParam) || firstParam < 1) programFault("firstParam", "counts from 1");
  return new BuiltStatement(
    (writer, alone) => compile(condition, writer, undefined, alone && condition.op === "$and"),
    dialect,
    firstParam,
  );
}

/**
 * A condition on its own, without the word WHERE, for hand-written SQL.
 *
 * @example sqlWhere({ age: { $gte: 18 } }, { firstParam: 3 }) // age >= $3
 */
export function sqlWhere(filter: Filter, options: WhereOptions = {}): Sql {
  checkOptions(options, `${mergeOptionNames}firstParam `);
  return conditionFragment(combinedFilter({ ...options, filter: filter ?? null }), options);
}
