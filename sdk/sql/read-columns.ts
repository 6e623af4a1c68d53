import { computed } from "./compute.ts";
import { programFault } from "./errors.ts";
import type { ComputedExpr } from "./operand.ts";
import type { ReadOptions } from "./read-options.ts";
import type { Column, SelectPlan } from "./select.ts";
import { type Decoder, enclosed, isSql, type Sql } from "./statement.ts";
import type { TypedExpr } from "./typed.ts";
import type { Aggregates } from "./types.ts";
import type { Expr, Subject } from "./writer.ts";

export type ColumnPlan = Pick<SelectPlan, "columns" | "aliases" | "rowAliases" | "grouped" | "decode">;

function aggregateExpr(alias: string, spec: Aggregates<string>[string]): ComputedExpr {
  const [[name, column] = [], extra] = typeof spec === "string" ? [[alias, spec]] : Object.entries(spec);
  if (
    !name ||
    !column ||
    extra ||
    !/^(count(_distinct)?|sum|avg|min|max)$/.test(name) ||
    (column === "*" && name !== "count")
  ) {
    return programFault(alias, "an aggregate is count, count_distinct, sum, avg, min or max of a column");
  }
  const start = name === "count_distinct" ? "COUNT(DISTINCT " : `${name.toUpperCase()}(`;
  const expr: Expr = (writer) => `${start}${column === "*" ? column : writer.name(column)})`;
  return name === "min" || name === "max" ? expr : Object.assign(expr, { holds: "number" as const });
}

/** The select list, and the names that it brings into being. */
export function planColumns({ select = [], compute, aggregate, groupBy }: ReadOptions): ColumnPlan {
  let aliases: Map<string, Subject> | undefined;
  let decode: Decoder | undefined;
  const columns: Column[] = [];
  const add = (subject: Subject, as: string | undefined) => {
    columns.push({ subject, as });
    if (as === undefined) return;
    aliases ??= new Map();
    // A renamed column does not hide a real one from the filter.
    if (typeof subject !== "string") aliases.set(as, subject);
  };
  for (const item of select) {
    const at = item.includes(" ") ? item.search(/ as /i) : -1;
    if (at < 0) add(item, undefined);
    else add(item.slice(0, at), item.slice(at + 4));
  }
  for (const alias in compute) {
    const source = compute[alias] as string | Sql;
    const declared: TypedExpr | undefined = isSql(source) ? source.expr : undefined;
    const read = declared?.read;
    add(typeof source === "string" ? computed(alias, source) : read ? declared : enclosed(source), alias);
    if (!read) continue;
    const earlier = decode;
    decode = (row) => {
      earlier?.(row);
      if (row[alias] !== null) row[alias] = read(row[alias]);
    };
  }
  const plainColumns = columns.length;
  const rowAliases = aliases && new Map(aliases);
  for (const alias in aggregate) add(aggregateExpr(alias, aggregate[alias] as string), alias);
  const grouped = columns.length > plainColumns || !!groupBy?.length;
  if (!columns.length) for (const name of groupBy?.length ? groupBy : ["*"]) add(name, undefined);

  return { columns, aliases, rowAliases, grouped, decode };
}
