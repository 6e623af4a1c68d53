import { Locale } from "@formatjs/intl-locale";
import { define } from "../define.ts";
import { toTags } from "./locales.ts";

export function installLocale(): void {
  const getCanonicalLocales = (locales: unknown): string[] => [
    ...new Set(toTags(locales).map((tag) => `${new Locale(tag)}`)),
  ];
  define(Intl, { Locale, getCanonicalLocales });
}
