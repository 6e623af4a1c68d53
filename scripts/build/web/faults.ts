// What a bundle uses that a component does not have.
import type { EngineName } from "../../../engines/job.ts";
import { type Mention, type Mentions, toAlternatives } from "../globals.ts";
import type { Place } from "../places.ts";
import { NEVER_SUPPLIED } from "./apis.ts";
import { indexLocales } from "./data/locales.ts";
import { kindOfProperty } from "./data/unicode.ts";
import { lackingExports, MISSING_MARK, NODE_MODULES, nodeModuleFile, UNAVAILABLE } from "./node-modules.ts";

export interface Fault {
  place: Place;
  why: string;
  /** The code may well cope, or never get there. */
  isDoubtful?: boolean;
}

const LOCALE_ARGUMENT =
  /(?:\.toLocale(?:Date|Time)?String\(|Intl\.(?!Locale|Segmenter|getCanonical)\w+\(|\.localeCompare\([\w.$]+,)\[?"([a-z]{2,3}(?:-\w{2,4})*?)(?:-u-[\w-]+)?"/;

function missingGlobals(mentions: Mentions): Fault[] {
  // A bundle that tests for a global with `typeof` presumably copes without it.
  const tested = new Set(mentions.findFree(NEVER_SUPPLIED, "typeof ").map(({ text }) => text));
  const uses = mentions.findFree(NEVER_SUPPLIED).filter(({ text }) => !tested.has(text));
  return uses.map(({ text, place }) => ({ place, why: `${text} does not exist in a component` }));
}

async function missingExports(mentions: Mentions, files: readonly string[]): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const name of Object.keys(NODE_MODULES)) {
    const lacking = toAlternatives(await lackingExports(name));
    const fault = ({ text, place }: Mention): Fault => ({
      place,
      why: `${text} of node:${name} is not supported in a component`,
    });
    const variable = toAlternatives([`${MISSING_MARK}${name.replace("/", "$")}$`]);
    faults.push(...mentions.find(new RegExp(`${variable}(${lacking})\\b`)).map(fault));
    if (!lacking || !files.includes(nodeModuleFile(name)) || !/^(?:assert|crypto|util|url|zlib)$/.test(name)) continue;
    // Through the whole module, whose variable is known only by its likely name.
    const members = mentions.find(
      new RegExp(
        `(?<![\\w$.])(?:\\w*_|node)?${name}(?:_default|_exports|_1)?\\d*(?:\\.default)?\\.(${lacking})\\(`,
        "i",
      ),
    );
    faults.push(...members.map((member) => ({ ...fault(member), isDoubtful: true })));
  }
  return faults;
}

export async function findFaults(
  mentions: Mentions,
  files: readonly string[],
  engine: EngineName,
  locales: readonly string[],
): Promise<Fault[]> {
  const built = indexLocales(locales);
  const ofStrings =
    engine === "starlingmonkey"
      ? mentions.find(/\\p\{(\w+)\}/).filter(({ text }) => kindOfProperty(text) === "strings")
      : [];
  return [
    ...missingGlobals(mentions),
    ...(await missingExports(mentions, files)),
    ...ofStrings.map(({ text, place }) => ({
      place,
      why: `\\p{${text}} is not supported on StarlingMonkey; use --engine quickjs`,
    })),
    ...mentions
      .find(LOCALE_ARGUMENT)
      .filter(({ text }) => !Object.hasOwn(built, text.toLowerCase()))
      .map(({ text, place }) => ({
        place,
        why: `the locale ${text} is not in "mik": { "locales": [...] } of package.json`,
        isDoubtful: true,
      })),
  ];
}

/** The built-in modules that dependencies load with `import()`, which throws in a component. */
export function unavailableImports(mentions: Mentions): string[] {
  return mentions
    .find(new RegExp(`"(node:[\\w/]+)\\\\?" ${UNAVAILABLE}`))
    .map(({ text }) => `A dependency may import "${text}", which ${UNAVAILABLE}`);
}
