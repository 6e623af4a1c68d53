import { checkOptions, programFault } from "./errors.ts";
import { checkIncludeName } from "./nested-select.ts";
import type { ReadOptions } from "./read-options.ts";
import { type IncludePlan, lastPart, type SelectPlan } from "./select.ts";
import type { Decoder } from "./statement.ts";
import type { Include } from "./types.ts";

const includeOptionNames = " one many required on select compute as join filter json order limit offset include ";

/** `planRead` plans each related table as a read of its own. */
export function planIncludes(
  { include = {}, operators, helpers }: ReadOptions,
  planRead: (table: string, options: ReadOptions) => SelectPlan,
): IncludePlan[] {
  return Object.entries(include).flatMap(([name, spec]): IncludePlan[] => {
    if (!spec) return [];
    checkIncludeName(name);
    checkOptions(spec, includeOptionNames);
    const { one, many, required, on, ...options } = spec as Include & ReadOptions;
    const table = one ?? many;
    if (!table || (one && many)) return programFault(name, "needs a table, as either one or many");
    const pairs = Object.entries(on ?? {});
    if (!pairs.length) programFault(name, "needs on: each column of the related table with its column in this one");
    if (one && options.limit !== undefined) programFault(name, "is one row, so it has no limit");
    if (many && required) programFault(name, "is a list, which can be empty, so it cannot be required");
    // A bare * would also take in the parent's keys, and the columns of a joined table.
    const all = `${options.as ?? lastPart(table)}.*`;
    const chosen = options.select?.length ? options.select : options.compute ? [] : ["*"];
    const select = chosen.map((item) => (item === "*" ? all : item));
    const plan = planRead(table, { operators, helpers, ...options, select, ...(one && { limit: 1 }) });
    return [{ name, many: !one, required, on: pairs, plan }];
  });
}

/** Adds the decoding of included rows to that of a row's own columns, and checks that the required ones are there. */
export function decodeNested(own: Decoder | undefined, includes: readonly IncludePlan[]): Decoder | undefined {
  const decoded = includes.filter(({ plan, required }) => plan.decode || required);
  if (!decoded.length) return own;
  return (row) => {
    own?.(row);
    for (const { name, plan, required } of decoded) {
      if (required && !row[name]) programFault(name, "is a required include, but a row has no related row");
      for (const inner of [row[name] ?? []].flat()) plan.decode?.(inner as never);
    }
  };
}
