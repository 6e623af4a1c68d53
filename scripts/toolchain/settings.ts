import { UserError } from "../terminal.ts";

const sourceNames = ["release", "pip", "cargo"] as const;

export type SourceName = (typeof sourceNames)[number];

/** Where a missing tool may come from, in order. */
export function allowedSources(): SourceName[] {
  const setting = process.env.MIK_TOOL_SOURCES;
  if (setting === undefined) return [...sourceNames];
  const names = setting.toLowerCase().split(/[\s,]+/);
  return [...new Set(names.filter((name) => name !== "" && name !== "none"))].map((name) => {
    const known = sourceNames.find((source) => source === name);
    if (known) return known;
    throw new UserError(`MIK_TOOL_SOURCES names "${name}". List some of ${sourceNames.join(", ")}, or write none.`);
  });
}
