import { define } from "../define.ts";
import { unsupported } from "../report.ts";
import { toTags } from "./locales.ts";

const TURKIC = ["tr", "az"];

function languageOf(locales: unknown, unsupportedLanguages: readonly string[]): string {
  const language = toTags(locales)[0]?.toLowerCase().split("-")[0] ?? "en";
  return unsupportedLanguages.includes(language)
    ? unsupported(`Changing case in the locale ${language}`, RangeError)
    : language;
}

/** Five languages have rules of their own. In the rest, the plain methods are right. */
export function installLocaleCase(): void {
  define(String.prototype, {
    toLocaleLowerCase(this: string, locales?: unknown) {
      const isTurkic = TURKIC.includes(languageOf(locales, ["lt"]));
      return (isTurkic ? `${this}`.replace(/I\u0307|\u0130/g, "i").replaceAll("I", "\u0131") : `${this}`).toLowerCase();
    },
    toLocaleUpperCase(this: string, locales?: unknown) {
      const isTurkic = TURKIC.includes(languageOf(locales, ["lt", "el", "hy"]));
      return (isTurkic ? `${this}`.replaceAll("i", "\u0130") : `${this}`).toUpperCase();
    },
  });
}
