import { checkOptions } from "./errors.ts";
import { trustedFilter } from "./filter.ts";
import { combinedFilter, mergeOptionNames } from "./merge.ts";
import { planColumns } from "./read-columns.ts";
import { planFrom } from "./read-from.ts";
import type { Reader, ReadOptions } from "./read-options.ts";
import { planOrder, planPosition, planRange } from "./read-paging.ts";
import { type SelectPlan, writeCount, writeSelect } from "./select.ts";
import { BuiltStatement } from "./statement.ts";

const readOptionNames = `${mergeOptionNames}select as join compute aggregate distinct groupBy having order sort allowSort limit page offset after before checkCursor `;

/** `key` are the unique fields that end the order. */
export function planRead(table: string, options: ReadOptions, key: readonly string[] = []): SelectPlan {
  checkOptions(options, readOptionNames);
  const selected = planColumns(options);
  const { columns, grouped, aliases, rowAliases } = selected;
  const from = planFrom(table, options);
  const { limit, offset } = planRange(options);
  const order = planOrder(options, key, selected);
  const position = planPosition(options, order, offset);
  return {
    distinct: options.distinct,
    columns,
    from,
    where: combinedFilter(options),
    groupBy: options.groupBy,
    having: options.having && trustedFilter(options.having, options),
    grouped,
    aliases,
    rowAliases,
    order,
    position,
    backwards: !!options.before,
    limit,
    offset,
  };
}

/**
 * A SELECT.
 *
 * @example sqlRead("users", { select: ["id"], filter: { active: true } }) // SELECT id FROM users WHERE active = $1
 */
export const sqlRead = ((table: string, options: ReadOptions = {}) => {
  const plan = planRead(table, options);
  return new BuiltStatement<unknown>((writer) => writeSelect(plan, writer), options.dialect);
}) as unknown as Reader<"rows">;

/** Counts the rows that `sqlRead` would give for the same options on all its pages, as one row `{ count }`. */
export const sqlCount = ((table: string, options: ReadOptions = {}) => {
  const plan = planRead(table, options);
  return new BuiltStatement((writer) => writeCount(plan, writer), options.dialect);
}) as Reader<"count">;
