import { NumberFormat as Base } from "@formatjs/intl-numberformat";
import { define } from "../define.ts";
import { unsupported } from "../report.ts";
import { type ResolvedLocale, reportLocale, requireDefault, resolveLocale, toOptions } from "./locales.ts";
import { allowCanonical, defineService, reusing } from "./namespace.ts";

export interface NumberLocale {
  /** What the package calls it. */
  name: string;
  numberingSystem: string;
  /** Kinds of format, such as `currency compact`, in which the package's answers are not Node's. */
  differing: string[];
}

type Part = { type: string; value: string };

let built: Record<string, NumberLocale> = {};

export class NumberFormat {
  readonly #locale: ResolvedLocale;
  readonly #base: InstanceType<typeof Base>;

  constructor(locales?: unknown, given?: unknown) {
    const options = toOptions(given);
    this.#locale = resolveLocale(locales);
    const { id, keywords } = this.#locale;
    const { name, numberingSystem, differing } = built[id] as NumberLocale;
    requireDefault("numberingSystem", options.numberingSystem ?? keywords.nu, numberingSystem);
    const kind = `${options.style ?? "decimal"} ${options.notation ?? "standard"}`;
    if (differing.includes(kind)) unsupported(`In the locale ${id}, the style and notation "${kind}"`, RangeError);
    this.#base = new Base(name, Object.create(options, { numberingSystem: { value: numberingSystem } }));
  }

  get format(): (value: number) => string {
    return this.#base.format;
  }

  formatToParts(value: number): Part[] {
    return this.#base.formatToParts(value);
  }

  formatRange(start: number, end: number): string {
    return this.#base.formatRange(start, end);
  }

  formatRangeToParts(start: number, end: number): Part[] {
    return this.#base.formatRangeToParts(start, end);
  }

  resolvedOptions(): object {
    const options = this.#base.resolvedOptions();
    return { ...options, locale: reportLocale(this.#locale, { nu: options.numberingSystem }) };
  }
}

/** The package's files of locale data, which are imported after this, register themselves through the global. */
export function installNumberFormat(locales: typeof built): void {
  built = locales;
  allowCanonical(Object.values(locales).map(({ name }) => name));
  define(NumberFormat, { __addLocaleData: Base.__addLocaleData });
  defineService("NumberFormat", NumberFormat);
  const formatter = reusing((locales, options) => new NumberFormat(locales, options));
  for (const { prototype } of [Number, BigInt]) {
    define(prototype, {
      toLocaleString(this: unknown, locales?: unknown, options?: unknown) {
        return formatter(locales, options).format(Reflect.apply(prototype.valueOf, this, []));
      },
    });
  }
  // Without `Intl`, an engine does not pass the arguments on to the items.
  for (const prototype of [Array.prototype, Object.getPrototypeOf(Uint8Array.prototype)]) {
    define(prototype, {
      toLocaleString(this: ArrayLike<number | undefined>, locales?: string, options?: object) {
        return Array.from(this, (item) => item?.toLocaleString(locales, options) ?? "").join();
      },
    });
  }
}
