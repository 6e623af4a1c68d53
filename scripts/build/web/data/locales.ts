import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { runInNewContext } from "node:vm";
import { LIST_CONTEXTS } from "../../../../engines/web/intl/list-contexts.ts";
import type { ListLocale } from "../../../../engines/web/intl/list-format.ts";
import type { LocaleIndex } from "../../../../engines/web/intl/locales.ts";
import type { NumberLocale } from "../../../../engines/web/intl/number-format.ts";
import { ORDINAL_CYCLE, type PluralLocale } from "../../../../engines/web/intl/plural-data.ts";
import type { RelativeTimeLocale } from "../../../../engines/web/intl/relative-time-format.ts";
import { UserError } from "../../../terminal.ts";

const require = createRequire(import.meta.url);
const WIDTHS = ["long", "short", "narrow"] as const;
const TIME_UNITS = ["second", "minute", "hour", "day", "week", "month", "quarter", "year"] as const;

/** One id for each distinct locale of the project. English is always there, as it is the default that libraries count on. */
export function localeIds(locales: readonly string[]): string[] {
  const ids = new Map<string, string>();
  for (const tag of ["en", ...locales]) {
    if (Intl.NumberFormat.supportedLocalesOf(tag).length === 0)
      throw new UserError(`The locale ${tag} in "mik.locales" is not one that Node knows.`);
    const locale = new Intl.Locale(tag);
    if (!ids.has(locale.maximize().baseName)) ids.set(locale.maximize().baseName, locale.baseName);
  }
  return [...ids.values()];
}

/** The tags that may name a locale or its parents, the most exact first. */
function spellingsOf(id: string): string[] {
  const { language, script, region } = new Intl.Locale(id).maximize();
  return [`${language}-${script}-${region}`, `${language}-${region}`, `${language}-${script}`, language].filter(
    (tag) => !tag.includes("undefined"),
  );
}

/** `de` also answers for `de-DE`, which means the same, but not for `de-AT`. */
export function indexLocales(ids: readonly string[]): LocaleIndex {
  const maximize = (tag: string): string => new Intl.Locale(tag).maximize().baseName;
  const entries = ids.flatMap((id) =>
    [id, ...spellingsOf(id).filter((tag) => maximize(tag) === maximize(id))].map((tag) => [
      tag.toLowerCase(),
      [id, new Intl.NumberFormat(tag).resolvedOptions().locale],
    ]),
  );
  return Object.fromEntries(entries);
}

/** FormatJS's name for a locale, and its file. It has none for a locale that only inherits. */
export function formatJsLocale(kind: "numberformat" | "pluralrules", id: string): { name: string; file: string } {
  for (const name of spellingsOf(id)) {
    try {
      return { name, file: require.resolve(`@formatjs/intl-${kind}/locale-data/${name}.js`) };
    } catch {
      // A less exact name is next.
    }
  }
  throw new UserError(`There are no number formats for the locale ${id} in "mik.locales".`);
}

export function samplePlurals(id: string): PluralLocale {
  const rules = new Intl.PluralRules(id, { type: "ordinal" });
  const categories = rules.resolvedOptions().pluralCategories;
  const ordinals = Array.from({ length: 2 * ORDINAL_CYCLE }, (_, value) =>
    categories.indexOf(rules.select(value)),
  ).join("");
  return { name: formatJsLocale("pluralrules", id).name, categories, ordinals };
}

const NUMBER_SAMPLES = [0, 1, 2, -1234.5, 12345.678, 999_999, 2e7, -3e9];
const STYLE_SAMPLES: Record<string, Intl.NumberFormatOptions[]> = {
  decimal: [{}],
  percent: [{}],
  currency: [{ currency: "USD" }, { currency: "EUR" }, { currency: "CHF" }],
  unit: [{ unit: "kilometer" }, { unit: "byte", unitDisplay: "long" }],
};

/** Compares FormatJS with Node, so that a component can refuse the few kinds of format in which they differ. */
export function sampleNumberLocale(id: string): NumberLocale {
  const { name, file } = formatJsLocale("numberformat", id);
  const { NumberFormat } = require("@formatjs/intl-numberformat");
  runInNewContext(readFileSync(file, "utf8"), { Intl: { NumberFormat } });
  const { numberingSystem } = new Intl.NumberFormat(id).resolvedOptions();
  const differing = Object.entries(STYLE_SAMPLES).flatMap(([style, samples]) =>
    ["standard", "compact", "scientific", "engineering"].flatMap((notation) => {
      const agrees = samples.every((sample) => {
        // Versions of Node disagree on the default digits of a currency in these notations.
        const options = {
          ...sample,
          style,
          notation,
          numberingSystem,
          maximumFractionDigits: 2,
          minimumFractionDigits: 0,
        } as Intl.NumberFormatOptions;
        const [ours, nodes] = [new NumberFormat(name, options), new Intl.NumberFormat(id, options)];
        return NUMBER_SAMPLES.every((value) => ours.format(value) === nodes.format(value));
      });
      return agrees ? [] : `${style} ${notation}`;
    }),
  );
  return { name, numberingSystem, differing };
}

export function sampleLists(id: string): ListLocale {
  const entries = (["conjunction", "disjunction", "unit"] as const).flatMap((type) =>
    WIDTHS.map((style) => {
      const format = new Intl.ListFormat(id, { type, style });
      const gapsOf = (items: string[]): string[] =>
        format
          .formatToParts(items)
          .map(({ type, value }) => (type === "element" ? "\0" : value))
          .join("")
          .split("\0");
      return [
        `${type} ${style}`,
        LIST_CONTEXTS.map(([, last]) => [gapsOf(["b", last]), gapsOf(["b", "b", "b", last])]),
      ];
    }),
  );
  return Object.fromEntries(entries);
}

export function sampleRelativeTimes(id: string): RelativeTimeLocale {
  const plurals = new Intl.PluralRules(id);
  const candidates = [1e6, 1.5, 0.5, 0.1, ...Array.from({ length: 121 }, (_, index) => 120 - index)];
  const examples = new Map(candidates.map((value) => [plurals.select(value), value]));
  const entries = WIDTHS.map((style) => {
    const [always, auto] = (["always", "auto"] as const).map(
      (numeric) => new Intl.RelativeTimeFormat(id, { style, numeric }),
    ) as [Intl.RelativeTimeFormat, Intl.RelativeTimeFormat];
    const units = TIME_UNITS.map((unit) => {
      const patternOf = (value: number): string =>
        always
          .formatToParts(value, unit)
          .map((part) => ("unit" in part ? "{0}" : part.value))
          .join("")
          .replace(/(\{0\})+/, "{0}");
      const patterns = [...examples].flatMap(([category, value]) => [
        [`past ${category}`, patternOf(-value)],
        [`future ${category}`, patternOf(value)],
      ]);
      const phrases = [-2, -1, 0, 1, 2].filter((value) => auto.format(value, unit) !== always.format(value, unit));
      return [unit, Object.fromEntries([...patterns, ...phrases.map((value) => [value, auto.format(value, unit)])])];
    });
    return [style, Object.fromEntries(units)];
  });
  return Object.fromEntries(entries);
}
