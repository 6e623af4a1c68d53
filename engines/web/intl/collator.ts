import { define } from "../define.ts";
import { memoize } from "../text/table.ts";
import type { Collation } from "./collation-data.ts";
import { readChoice, reportLocale, requireDefault, resolveLocale, toOptions } from "./locales.ts";
import { defineService, reusing } from "./namespace.ts";
import { type CollatorSettings, createSortKey } from "./sort-key.ts";

/** A sort compares each text many times. Longer ones are not kept. */
const KEPT_KEYS = 10_000;
const MAX_KEPT_LENGTH = 200;

let built: Record<string, { collation: Collation; sortKey: ReturnType<typeof createSortKey> }> = {};

class Collator {
  readonly #locale: string;
  readonly #settings: CollatorSettings;
  readonly #compare: (a: unknown, b: unknown) => number;

  constructor(locales?: unknown, given?: unknown) {
    const options = toOptions(given);
    const locale = resolveLocale(locales);
    const { keywords } = locale;
    const { collation, sortKey } = built[locale.id] as (typeof built)[string];
    requireDefault("usage", readChoice(options, "usage", ["sort", "search"]), "sort");
    requireDefault("collation", options.collation ?? keywords.co, "default");
    const settings = {
      sensitivity: readChoice(options, "sensitivity", ["base", "accent", "case", "variant"]) ?? "variant",
      ignorePunctuation: Boolean(options.ignorePunctuation ?? collation.ignorePunctuation),
      numeric: Boolean(options.numeric ?? keywords.kn === "true"),
      caseFirst: readChoice(options, "caseFirst", ["upper", "lower", "false"]) ?? keywords.kf ?? collation.caseFirst,
    };
    const keptKey = memoize(KEPT_KEYS, (text) => sortKey(text, settings));
    const keyOf = (text: string): string => (text.length > MAX_KEPT_LENGTH ? sortKey(text, settings) : keptKey(text));
    this.#settings = settings;
    this.#locale = reportLocale(locale, { kf: settings.caseFirst, kn: settings.numeric });
    this.#compare = (a, b) => {
      const [first, second] = [keyOf(`${a}`), keyOf(`${b}`)];
      return first < second ? -1 : first === second ? 0 : 1;
    };
  }

  get compare(): (a: unknown, b: unknown) => number {
    return this.#compare;
  }

  resolvedOptions(): object {
    const { sensitivity, ignorePunctuation, numeric, caseFirst } = this.#settings;
    return {
      locale: this.#locale,
      usage: "sort",
      sensitivity,
      ignorePunctuation,
      collation: "default",
      numeric,
      caseFirst,
    };
  }
}

/** Locales that sort alike share a collation. */
export function installCollator(groups: [ids: string[], collation: Collation][]): void {
  built = Object.fromEntries(
    groups.flatMap(([ids, collation]) => {
      const shared = { collation, sortKey: createSortKey(collation) };
      return ids.map((id) => [id, shared]);
    }),
  );
  defineService("Collator", Collator);
  const collator = reusing((locales, options) => new Collator(locales, options));
  const usual = new Collator();
  define(String.prototype, {
    localeCompare(this: unknown, other: unknown, locales?: unknown, options?: unknown) {
      const { compare } = locales === undefined && options === undefined ? usual : collator(locales, options);
      return compare(String.prototype.concat.call(this), other);
    },
  });
}
