import { checkOptions, programFault } from "./errors.ts";
import { checkIncludeName } from "./nested-select.ts";
import type { ReadOptions } from "./read-options.ts";
import { type IncludePlan, lastPart, type SelectPlan } from "./select.ts";
import type { Decoder } from "./statement.ts";
import type { Include } from "./types.ts";

const includeOptionNames = " one many on select compute as join filter json order limit offset include ";

/** `planRead` plans each related table as a read of its own. */
export function planIncludes(
  { include = {}, operators, helpers }: ReadOptions,
  planRead: (table: string, options: ReadOptions) => SelectPlan,
): IncludePlan[] {
  return Object.entries(include).flatMap(([name, spec]): IncludePlan[] => {
    if (!spec) return [];
    checkIncludeName(name);
    checkOptions(spec, includeOptionNames);
    const { one, many, on, ...options } = spec as Include & ReadOptions;
    const table = one ?? many;
    if (!table || (one && many)) return programFault(name, "needs a table, as either one or many");
    const pairs = Object.entries(on ?? {});
    if (!pairs.length) programFault(name, "needs on: each column of the related table with its column in this one");
    if (one && options.limit !== undefined) programFault(name, "is one row, so it has no limit");
    // A bare * would also take in the parent's keys, and the columns of a joined table.
    const all = `${options.as ?? lastPart(table)}.*`;
    const chosen = options.select?.length ? options.select : options.compute ? [] : ["*"];
    const select = chosen.map((item) => (item === "*" ? all : item));
    const plan = planRead(table, { operators, helpers, ...options, select, ...(one && { limit: 1 }) });
    return [{ name, many: !one, on: pairs, plan }];
  });
}

/** Adds the decoding of included rows to that of a row's own columns. */
export function decodeNested(own: Decoder | undefined, includes: readonly IncludePlan[]): Decoder | undefined {
  const decoded = includes.filter(({ plan }) => plan.decode);
  if (!decoded.length) return own;
  return (row) => {
    own?.(row);
    for (const { name, plan } of decoded) for (const inner of [row[name] ?? []].flat()) plan.decode?.(inner as never);
  };
}
