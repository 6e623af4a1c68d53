import { unavailable, unsupported } from "../report.ts";
import { memoize } from "../text/table.ts";

/** By each lower-case tag that may be asked for: the built locale that has its data, and the tag as Node reports it. */
export type LocaleIndex = Record<string, [id: string, reported: string]>;

export interface ResolvedLocale {
  id: string;
  locale: string;
  /** The tag's Unicode extensions, such as `{ hc: "h23" }`. */
  keywords: Readonly<Record<string, string>>;
}

export type Options = Readonly<Record<string, unknown>>;

/** What Node uses on a machine that has no language set. */
const DEFAULT_LOCALE = "en-US";
const TAG =
  /^([a-z]{2,3}(?:-[a-z]{4})?(?:-[a-z]{2}|-\d{3})?(?:-[a-z\d]{5,8}|-\d[a-z\d]{3})*)(?:-u((?:-[a-z\d]{2,8})+))?((?:-[a-tv-z](?:-[a-z\d]{1,8})+)*)$/;

let index: LocaleIndex = {};

export function setLocales(built: LocaleIndex): void {
  index = built;
}

const parse = memoize(64, (tag): ResolvedLocale | undefined => {
  const [, base, extension = ""] = TAG.exec(tag.toLowerCase()) ?? [];
  if (base === undefined) throw new RangeError("Incorrect locale information provided");
  if (!Object.hasOwn(index, base)) return undefined;
  const [id, locale] = index[base] as LocaleIndex[string];
  const found = extension.matchAll(/-(\w\w)\b((?:-\w{3,8})*)/g);
  return {
    id,
    locale,
    keywords: Object.fromEntries(Array.from(found, ([, key, value = ""]) => [key, value.slice(1) || "true"])),
  };
});

export function toTags(locales: unknown): string[] {
  if (locales === null) throw new TypeError("Incorrect locale information provided");
  const isOne = typeof locales === "string" || Object(locales).baseName !== undefined;
  return Array.from(isOne ? [locales] : ((locales ?? []) as unknown[]), (tag) => `${tag}`);
}

export function supportedLocalesOf(locales: unknown): string[] {
  const tags = toTags(locales).flatMap((tag) => {
    const found = parse(tag);
    return found ? found.locale + (/-[a-z]-.*/.exec(tag.toLowerCase())?.[0] ?? "") : [];
  });
  return [...new Set(tags)];
}

/** Node has every locale, so it would use the first of a list. Passing on to the second would be another answer. */
export function resolveLocale(locales: unknown): ResolvedLocale {
  const [tag = DEFAULT_LOCALE] = toTags(locales);
  const setting = `"mik": { "locales": [${JSON.stringify(tag.replace(/-[a-z]-.*/i, ""))}] }`;
  return (
    parse(tag) ??
    unavailable(`The locale ${tag} is not in this build. Add it to ${setting} in package.json`, RangeError)
  );
}

/** The tag for `resolvedOptions`, which keeps those of its extensions that were used. */
export function reportLocale({ locale, keywords }: ResolvedLocale, used: Record<string, unknown>): string {
  const kept = Object.entries(used).filter(([key, value]) => keywords[key] === `${value}`);
  const extension = kept.map(([key, value]) => (value === true ? `-${key}` : `-${key}-${value}`)).join("");
  return extension ? `${locale}-u${extension}` : locale;
}

export function toOptions(options: unknown): Options {
  if (options === null) throw new TypeError("The options must not be null");
  return Object(options ?? {});
}

export function readChoice<Choice extends string>(
  options: Options,
  name: string,
  choices: readonly (Choice | undefined)[],
): Choice | undefined {
  if (options[name] === undefined) return undefined;
  const value = `${options[name]}` as Choice;
  if (!choices.includes(value)) throw new RangeError(`Value ${value} out of range for Intl options property ${name}`);
  return value;
}

/** For an option of which the build has only the locale's default. */
export function requireDefault(name: string, given: unknown, only: string): void {
  if (given !== undefined && given !== only) unsupported(`The Intl option ${name}: "${given}"`, RangeError);
}
