import { LIST_CONTEXTS } from "./list-contexts.ts";
import { readChoice, resolveLocale, toOptions } from "./locales.ts";
import { defineService } from "./namespace.ts";

/** By type and style, then by context: the text before, between and after the items of a list of two and one of four. */
export type ListLocale = Record<string, [two: string[], four: string[]][]>;

let built: Record<string, ListLocale> = {};

class ListFormat {
  readonly #options: { locale: string; type: string; style: string };
  readonly #contexts: ListLocale[string];

  constructor(locales?: unknown, given?: unknown) {
    const options = toOptions(given);
    const { id, locale } = resolveLocale(locales);
    const type = readChoice(options, "type", ["conjunction", "disjunction", "unit"]) ?? "conjunction";
    const style = readChoice(options, "style", ["long", "short", "narrow"]) ?? "long";
    this.#options = { locale, type, style };
    this.#contexts = built[id]?.[`${type} ${style}`] ?? [];
  }

  formatToParts(list: Iterable<string> = []): { type: string; value: string }[] {
    const items = [...list];
    const wrong = items.findIndex((item) => typeof item !== "string");
    if (wrong >= 0) throw new TypeError(`Iterable yielded ${items[wrong]} which is not a string`);
    if (items.length < 2) return items.map((value) => ({ type: "element", value }));
    const context = LIST_CONTEXTS.findIndex(([beginning]) => beginning.test(items.at(-1) as string));
    const gaps = this.#contexts[context]?.[items.length === 2 ? 0 : 1] as string[];
    const literal = (value = "") => (value ? [{ type: "literal", value }] : []);
    const before = (index: number) => (index === items.length - 1 ? gaps.at(-2) : gaps[Math.min(index, 2)]);
    return [
      ...items.flatMap((value, index) => [...literal(before(index)), { type: "element", value }]),
      ...literal(gaps.at(-1)),
    ];
  }

  format(list?: Iterable<string>): string {
    return this.formatToParts(list)
      .map(({ value }) => value)
      .join("");
  }

  resolvedOptions(): object {
    return { ...this.#options };
  }
}

export function installListFormat(locales: typeof built): void {
  built = locales;
  defineService("ListFormat", ListFormat);
}
