import { clause } from "./compile.ts";
import { type Condition, group } from "./condition.ts";
import { checkOptions, programFault } from "./errors.ts";
import { trustedFilter } from "./filter.ts";
import type { ReadOptions } from "./read-options.ts";
import type { SelectPlan } from "./select.ts";
import { enclosed, isSql, type Sql } from "./statement.ts";
import type { Join } from "./types.ts";
import type { Expr } from "./writer.ts";

const tableExpr =
  (table: string | Sql, as: string | undefined): Expr =>
  (writer) =>
    (isSql(table) ? enclosed(table)(writer) : writer.name(table as string)) + (as ? ` AS ${writer.alias(as)}` : "");

function joinExpr(left: Expr, join: Join, options: ReadOptions): Expr {
  checkOptions(join, " table as type on filter ");
  const { on, type = "inner" } = join;
  const pairs = isSql(on)
    ? [on]
    : Object.entries(on).map(([field, other]) => ({ op: "$eq", field, value: tableExpr(other, "") }) as Condition);
  if (!pairs.length || (type !== "inner" && type !== "left")) programFault("join", "is inner or left, and needs on");
  const condition = group("$and", [
    ...pairs.map((pair) => (isSql(pair) ? trustedFilter(pair, options) : pair)),
    trustedFilter(join.filter, options),
  ]);
  const right = tableExpr(join.table, join.as);
  return (writer) => `${left(writer)} ${type.toUpperCase()} JOIN ${right(writer)}${clause("ON", condition, writer)}`;
}

/** The table and its joins. */
export function planFrom(table: string | Sql, options: ReadOptions): Pick<SelectPlan, "from" | "tables"> {
  const tables: string[] = [];
  const add = (source: string | Sql, as: string | undefined) => {
    if (typeof source === "string") tables.push(source);
    else if (!isSql(source) || !as) programFault("table", "is a name, or a subquery with its alias in as");
    if (as) tables.push(as);
  };
  add(table, options.as);
  let from = tableExpr(table, options.as);
  for (const join of options.join ?? []) {
    add(join.table, join.as);
    from = joinExpr(from, join, options);
  }
  return { from, tables };
}
