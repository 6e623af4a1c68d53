import { define } from "../define.ts";
import { leftOut } from "../report.ts";
import { memoize } from "../text/table.ts";
import { type LocaleIndex, setLocales, supportedLocalesOf, toTags } from "./locales.ts";

type Service<Instance = object> = new (locales?: never, options?: never) => Instance;

export function installIntl(locales: LocaleIndex): void {
  setLocales(locales);
  define(globalThis, { Intl: Object.defineProperty({}, Symbol.toStringTag, { value: "Intl" }) });
  define(Intl, { getCanonicalLocales });
}

const canonicalTags = new Set<string>();

/** FormatJS calls `getCanonicalLocales` with its own names for locales. Any other tag needs the large `Intl.Locale`. */
export function allowCanonical(tags: Iterable<string>): void {
  for (const tag of tags) canonicalTags.add(tag);
}

function getCanonicalLocales(locales: unknown): string[] {
  return toTags(locales).map((tag) =>
    canonicalTags.has(tag) ? tag : leftOut("Intl.getCanonicalLocales", "Intl.Locale"),
  );
}

/** Adds a class to `Intl`. The three oldest may be called without `new`. */
export function defineService(name: string, type: Service): void {
  define(type, { supportedLocalesOf });
  Object.defineProperty(type, "name", { value: name });
  Object.defineProperty(type.prototype, Symbol.toStringTag, { value: `Intl.${name}`, configurable: true });
  const isCallable = /^(?:Collator|DateTimeFormat|NumberFormat)$/.test(name);
  define(Intl, {
    [name]: isCallable ? new Proxy(type, { apply: (_, __, values) => Reflect.construct(type, values) }) : type,
  });
}

/** For the `toLocale…` methods, which are called in loops with the same options. */
export function reusing<Instance>(create: (locales: unknown, options: unknown) => Instance): typeof create {
  const cached = memoize(32, (key) => create(...(JSON.parse(key) as [unknown, unknown])));
  const isPlain = (value: unknown): boolean =>
    typeof value === "string" || typeof value === "boolean" || value === undefined || Number.isFinite(value);
  return (locales = [], options = {}) => {
    const isReusable =
      options &&
      Object.getPrototypeOf(options) === Object.prototype &&
      Object.values(options).every(isPlain) &&
      [locales].flat().every((tag) => typeof tag === "string");
    return isReusable ? cached(JSON.stringify([locales, options])) : create(locales, options);
  };
}
