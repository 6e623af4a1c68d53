// What follows from the values that an app reads while it loads.
import type { Findings, Read } from "./inspect-child.ts";
import type { Place, SourcePlaces } from "./places.ts";

/** Variables that only change what a library prints. */
const ABOUT_OUTPUT = /DEBUG|COLOR|DEPRECATION|^TERM|^CI$/;

const isUsers = ({ origin }: Place): boolean => origin.kind === "user";
const isDependency = ({ origin }: Place): boolean => origin.kind === "dependency";

/** Who read `process.env`: the user, also by calling a package; or a package as it loaded; or Node itself. */
function readerOf({ stack }: Read, places: SourcePlaces): Place | undefined {
  const frames = stack.split("\n").slice(1);
  // The bundler's wrappers stand between a module that is loading and the one that imports it.
  const end = frames.findIndex((frame) => /^\s*at (?:__require|__init)\d* |\bnode:/.test(frame));
  const own = places.ofStack(frames.slice(0, end < 0 ? undefined : end).join("\n"));
  return own.find(isUsers) ?? own.find(isDependency);
}

function variableReads({ reads }: Findings, places: SourcePlaces): (Read & { reader: Place })[] {
  return reads.flatMap((read) => {
    const reader = read.variable === undefined || ABOUT_OUTPUT.test(read.variable) ? undefined : readerOf(read, places);
    return reader ? { ...read, reader } : [];
  });
}

/** Each is like `src/app.ts:3 reads the time`. */
export function loadTimeReadsOf({ reads }: Findings, places: SourcePlaces): string[] {
  const found = reads.flatMap((read) => {
    const frames = places.ofStack(read.stack);
    if (read.variable !== undefined && readerOf(read, places)?.origin.kind !== "user") return [];
    if (read.isCommon && frames.find(({ origin }) => origin.kind !== "sdk")?.origin.kind !== "user") return [];
    return `${(frames.find(isUsers) ?? frames.find(isDependency))?.label ?? "A module"} reads ${read.what}`;
  });
  return [...new Set(found)];
}

/** Many packages look at a variable as they load. That alone is no reason to slow every instance down. */
export function unsetVariableWarnings(findings: Findings, places: SourcePlaces): string[] {
  if (loadTimeReadsOf(findings, places).length > 0) return [];
  const byPackage = new Map<string, Set<string>>();
  for (const { reader, variable } of variableReads(findings, places)) {
    if (variable) byPackage.set(reader.label, (byPackage.get(reader.label) ?? new Set()).add(variable));
  }
  return Array.from(byPackage, ([name, [first, ...others]]) => {
    const more = others.length > 0 ? ` and ${others.length} more` : "";
    return `${name} reads the variable ${first}${more} as it loads. In a component, it will find nothing set.`;
  });
}

/** The unset variables to make up a value for after a failed load: those that the error names, or else all. */
export function nextPlaceholders(findings: Findings, places: SourcePlaces): string[] {
  const unset = [
    ...new Set(
      variableReads(findings, places).flatMap(({ reader, variable }) => (variable && isUsers(reader) ? variable : [])),
    ),
  ];
  const named = unset.filter((name) => findings.failure?.message.includes(name));
  return named.length > 0 ? named : unset;
}
