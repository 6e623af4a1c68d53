import { checkOptions } from "./errors.ts";
import { trustedFilter } from "./filter.ts";
import { lookup } from "./lookup.ts";
import { combinedFilter, mergeOptionNames } from "./merge.ts";
import { selectExpr } from "./nested-select.ts";
import { planColumns } from "./read-columns.ts";
import { planFrom } from "./read-from.ts";
import { decodeNested, planIncludes } from "./read-include.ts";
import type { Reader, ReadOptions } from "./read-options.ts";
import { planOrder, planPosition, planRange } from "./read-paging.ts";
import { type SelectPlan, writeCount } from "./select.ts";
import { BuiltStatement, type Sql } from "./statement.ts";

const readOptionNames = `${mergeOptionNames}select as join compute aggregate distinct groupBy having order sort allowSort limit page offset after before checkCursor include `;

/** `key` are the unique fields that end the order. */
export function planRead(table: string | Sql, options: ReadOptions, key: readonly string[] = []): SelectPlan {
  checkOptions(options, readOptionNames);
  const selected = planColumns(options);
  const { columns, grouped, aliases, rowAliases } = selected;
  const { from, tables } = planFrom(table, options);
  const { limit, offset } = planRange(options);
  const order = planOrder(options, key, selected);
  const position = planPosition(options, order, selected, offset);
  const includes = options.include && planIncludes(options, planRead);
  return {
    distinct: options.distinct,
    columns,
    from,
    tables,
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
    includes,
    decode: includes ? decodeNested(selected.decode, includes) : selected.decode,
  };
}

/**
 * A SELECT. Pass it to `db`, or give its `sql` and `params` to any driver.
 *
 * @example
 * ```ts
 * import { sqlRead } from "mik-sdk/sql";
 *
 * // SELECT id FROM users WHERE active = $1
 * sqlRead("users", { select: ["id"], filter: { active: true } });
 *
 * // Each post with its author and its five newest comments. This one needs `db`.
 * sqlRead("posts", {
 *   include: {
 *     author: { one: "users", on: { id: "author_id" }, select: ["name"] },
 *     comments: { many: "comments", on: { post_id: "id" }, order: ["-id"], limit: 5 },
 *   },
 * });
 * ```
 */
export const sqlRead = ((table: string, options: ReadOptions = {}) => {
  return new BuiltStatement<unknown>(lookup(table, options) ?? selectExpr(planRead(table, options)), options.dialect);
}) as unknown as Reader<"rows">;

/** Counts the rows that `sqlRead` would give for the same options on all its pages, as one row `{ count }`. */
export const sqlCount = ((table: string, options: ReadOptions = {}) => {
  const plan = planRead(table, options);
  return new BuiltStatement((writer) => writeCount(plan, writer), options.dialect);
}) as Reader<"count">;
