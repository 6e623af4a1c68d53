import { PluralRules as Base } from "@formatjs/intl-pluralrules";
import { define } from "../define.ts";
import { resolveLocale, toOptions } from "./locales.ts";
import { allowCanonical, defineService } from "./namespace.ts";
import { ORDINAL_CYCLE, type PluralLocale } from "./plural-data.ts";

let built: Record<string, PluralLocale> = {};

/** FormatJS would fall back to another locale in silence, so it is only ever asked for one that it has. */
export class PluralRules {
  readonly #locale: string;
  readonly #base: Base;
  readonly #ordinal: PluralLocale | undefined;

  constructor(locales?: unknown, given?: unknown) {
    const { id, locale } = resolveLocale(locales);
    const options = toOptions(given);
    this.#locale = locale;
    this.#base = new Base(built[id]?.name, options);
    this.#ordinal = options.type === "ordinal" ? built[id] : undefined;
  }

  select(value: number): string {
    const size = Math.abs(Number(value));
    if (!this.#ordinal || !Number.isSafeInteger(size)) return this.#base.select(value);
    const { categories, ordinals } = this.#ordinal;
    return categories[Number(ordinals[size < ORDINAL_CYCLE ? size : ORDINAL_CYCLE + (size % ORDINAL_CYCLE)])] as string;
  }

  selectRange(start: number, end: number): string {
    return this.#base.selectRange(start, end);
  }

  resolvedOptions(): object {
    const options = this.#base.resolvedOptions();
    return {
      ...options,
      locale: this.#locale,
      pluralCategories: [...(this.#ordinal?.categories ?? options.pluralCategories)],
    };
  }
}

/** The package's files of locale data, which are imported after this, register themselves through the global. */
export function installPluralRules(locales: typeof built): void {
  built = locales;
  allowCanonical(Object.values(locales).map(({ name }) => name));
  define(PluralRules, { __addLocaleData: Base.__addLocaleData });
  defineService("PluralRules", PluralRules);
}
