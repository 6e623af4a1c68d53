// Decides which parts of the platform an app gets. In doubt, it gets them.
import { regexes } from "zod";
import { suggestion } from "../../commands/suggest.ts";
import { UserError } from "../../terminal.ts";
import { type Mention, type Mentions, toAlternatives } from "../globals.ts";
import { APIS, words } from "./apis.ts";
import { kindOfProperty } from "./data/unicode.ts";
import { NODE_MODULES, nodeModuleFile } from "./node-modules.ts";

/** Zod's string formats that are checked with `URL`. Every string schema carries their code, used or not. */
const ZOD_URL_FORMATS = /\b(?:url|httpUrl|ipv6|cidrv6|ZodURL|ZodIPv6|ZodCIDRv6|fromJSONSchema)\d*\b/;
const ZOD_EMOJI = /\b(?:emoji|ZodEmoji|fromJSONSchema)\d*\b/;
const PROPERTY = /\\[pP]\{([\w=]+)\}/;
/** For a pattern whose property is put together at run time, and those that URLPattern uses. */
const COMMON_PROPERTIES = words("L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P S Sc Sm Z Zs C Cc Cf");
const URL_PATTERN_PROPERTIES = ["ID_Start", "ID_Continue"];

/** All that the first pass has of Zod is a list of every name that it exports. */
const isOutsideSdk = ({ place }: Mention): boolean => place.origin.kind !== "sdk" && place.label !== "zod";
const lastWord = (path: string): string => path.slice(path.lastIndexOf(".") + 1);

/**
 * The globals and members that the bundle may use. In an app or a package, any property, key or whole string counts,
 * since a global can be reached through an alias. The SDK uses one only by its bare name, not to test a value's type.
 */
function mentionedWords(mentions: Mentions): Set<string> {
  const paths = Object.values(APIS).flatMap(({ provides }) => words(provides));
  const globals = paths.filter((path) => !path.includes("."));
  const any = toAlternatives(paths.map(lastWord));
  const methods = toAlternatives(paths.filter((path) => path.includes(".prototype.")).map(lastWord));
  // A package that only sets or aliases its own `toLocaleString` does not call the built-in one.
  const property = new RegExp(`\\.(${any})\\b(?!=[^=])|["'\`](${any})["'\`]|[{,](${any})(?=[,}:=])`);
  const found = [
    ...mentions.findFree(globals, "(?<!typeof |instanceof )"),
    ...mentions.findFree(globals).filter(isOutsideSdk),
    ...mentions.find(property).filter(isOutsideSdk),
    ...mentions.find(new RegExp(`\\.(${methods})\\(`)),
  ];
  return new Set(found.map(({ text }) => text));
}

/** The parts that an entry of the `globals` setting names. */
function partsNamed(entry: string): string[] {
  if (PROPERTY.test(entry)) return ["RegExp"];
  const spellings = (name: string): string[] => [
    name,
    ...words(APIS[name]?.provides).flatMap((path) => [path, lastWord(path)]),
  ];
  const parts = Object.keys(APIS).filter((name) => spellings(name).includes(entry));
  if (parts.length > 0) return parts;
  throw new UserError(
    `"mik.globals" has "${entry}", which the build cannot supply.${suggestion(entry, Object.keys(APIS).flatMap(spellings))}`,
  );
}

export interface Selection {
  parts: string[];
  /** The names in `\p{…}`. */
  properties: string[];
}

export function select(
  mentions: Mentions,
  files: readonly string[],
  usesZod: boolean,
  globals: readonly string[],
): Selection {
  const has = (pattern: RegExp): boolean => mentions.find(pattern).some(isOutsideSdk);
  const mentioned = mentionedWords(mentions);
  // `Locale` and the like are common words, and mean ours only beside `Intl`.
  const isMentioned = (path: string): boolean =>
    mentioned.has(lastWord(path)) && (!path.startsWith("Intl.") || mentioned.has("Intl"));
  const parts = [
    ...Object.entries(APIS).flatMap(([name, { provides, pattern }]) =>
      words(provides).some(isMentioned) || (pattern && has(pattern)) ? name : [],
    ),
    ...Object.entries(NODE_MODULES).flatMap(([name, needs]) =>
      files.includes(nodeModuleFile(name)) ? words(needs) : [],
    ),
    ...(usesZod && has(ZOD_URL_FORMATS) ? ["URL"] : []),
    ...globals.flatMap(partsNamed),
  ];
  const texts = [...globals, usesZod && has(ZOD_EMOJI) ? regexes.emoji().source : ""];
  const properties = [
    ...mentions.find(PROPERTY).map(({ text }) => text),
    ...texts.flatMap((text) => Array.from(text.matchAll(new RegExp(PROPERTY, "g")), ([, name = ""]) => name)),
    ...(has(/\\[pP]\{(?![\w=]+\})/) ? COMMON_PROPERTIES : []),
    ...(parts.includes("URLPattern") ? URL_PATTERN_PROPERTIES : []),
  ].filter(kindOfProperty);
  return { parts: properties.length > 0 ? [...parts, "RegExp"] : parts, properties: [...new Set(properties)].sort() };
}
