import { readChoice, requireDefault, resolveLocale, toOptions } from "./locales.ts";
import { defineService } from "./namespace.ts";
import { NumberFormat } from "./number-format.ts";
import { PluralRules } from "./plural-rules.ts";

/** By style, then unit, then `past one` and the like for a pattern with `{0}`, or `-1` and the like for a phrase. */
export type RelativeTimeLocale = Record<string, Record<string, Record<string, string>>>;

type Part = { type: string; value: string; unit?: string };

let built: Record<string, RelativeTimeLocale> = {};

class RelativeTimeFormat {
  readonly #options: { locale: string; style: string; numeric: string; numberingSystem: string };
  readonly #units: RelativeTimeLocale[string];
  readonly #numbers: NumberFormat;
  readonly #plurals: PluralRules;

  constructor(locales?: unknown, given?: unknown) {
    const options = toOptions(given);
    const { id, locale } = resolveLocale(locales);
    const style = readChoice(options, "style", ["long", "short", "narrow"]) ?? "long";
    const numeric = readChoice(options, "numeric", ["always", "auto"]) ?? "always";
    this.#numbers = new NumberFormat(locales);
    this.#plurals = new PluralRules(locales);
    const { numberingSystem } = this.#numbers.resolvedOptions() as { numberingSystem: string };
    requireDefault("numberingSystem", options.numberingSystem, numberingSystem);
    this.#options = { locale, style, numeric, numberingSystem };
    this.#units = built[id]?.[style] ?? {};
  }

  formatToParts(given: unknown, unitName: unknown): Part[] {
    const [value, unit] = [Number(given), `${unitName}`.replace(/s$/, "")];
    if (!Number.isFinite(value))
      throw new RangeError("Value need to be finite number for Intl.RelativeTimeFormat.prototype.format()");
    if (!Object.hasOwn(this.#units, unit)) throw new RangeError(`Invalid unit argument for format() '${unitName}'`);
    const patterns = this.#units[unit] as Record<string, string>;
    // ICU takes a value within half a hundredth for the whole number.
    const phrase = this.#options.numeric === "auto" ? patterns[Math.round(value * 100) / 100] : undefined;
    const tense = value < 0 || Object.is(value, -0) ? "past" : "future";
    const pattern =
      phrase ?? patterns[`${tense} ${this.#plurals.select(Math.abs(value))}`] ?? patterns[`${tense} other`];
    return (pattern as string).split(/(\{0\})/).flatMap((text): Part[] => {
      if (text === "{0}") return this.#numbers.formatToParts(Math.abs(value)).map((part) => ({ ...part, unit }));
      return text ? [{ type: "literal", value: text }] : [];
    });
  }

  format(value: unknown, unit: unknown): string {
    return this.formatToParts(value, unit)
      .map((part) => part.value)
      .join("");
  }

  resolvedOptions(): object {
    return { ...this.#options };
  }
}

export function installRelativeTimeFormat(locales: typeof built): void {
  built = locales;
  defineService("RelativeTimeFormat", RelativeTimeFormat);
}
