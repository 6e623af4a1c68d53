import { define } from "../define.ts";
import { unsupported } from "../report.ts";
import { type Components, type DateLocale, GROUPS, HOUR_CYCLES } from "./date-data.ts";
import { fillPattern, findPattern, type Part, type Pattern, type Patterns } from "./date-patterns.ts";
import { type Options, readChoice, reportLocale, requireDefault, resolveLocale, toOptions } from "./locales.ts";
import { defineService, reusing } from "./namespace.ts";
import { findTimeZone, setTimeZones, type TimeZone, type TimeZoneData } from "./time-zones.ts";

/** Which parts a caller shows: the constructor, `toLocaleDateString`, `toLocaleTimeString` or `toLocaleString`. */
type Purpose = "any" | "date" | "time" | "all";

const DATE_FIELDS = ["weekday", "year", "month", "day"];
const TIME_FIELDS = ["dayPeriod", "hour", "minute", "second", "fractionalSecondDigits"];
/** In the order of `resolvedOptions`. */
const CHOICES: Record<string, readonly (string | undefined)[]> = {
  ...GROUPS.date,
  dayPeriod: GROUPS.periodTime.dayPeriod,
  hour: GROUPS.time.hour,
  minute: GROUPS.time.minute,
  second: GROUPS.time.second,
  fractionalSecondDigits: ["1", "2", "3"],
  timeZoneName: [...GROUPS.time.timeZoneName, "shortGeneric", "longGeneric"],
};
const PURPOSE = Symbol();

let built: Record<string, Patterns> = {};

function readComponents(options: Options, purpose: Purpose): Components {
  const components: Components = {};
  for (const [name, choices] of Object.entries(CHOICES)) components[name] = readChoice(options, name, choices);
  const [dateStyle, timeStyle] = ["dateStyle", "timeStyle"].map((name) =>
    readChoice(options, name, GROUPS.styles.dateStyle),
  );
  if (dateStyle || timeStyle) {
    const clash = Object.keys(CHOICES).find((name) => components[name]);
    if (clash) throw new TypeError(`Can't set option ${clash} when ${dateStyle ? "dateStyle" : "timeStyle"} is used`);
    if (purpose === "date" && timeStyle) throw new TypeError("Invalid option : timeStyle");
    if (purpose === "time" && dateStyle) throw new TypeError("Invalid option : dateStyle");
    return { dateStyle, timeStyle };
  }
  const counted =
    purpose === "date" ? DATE_FIELDS : purpose === "time" ? TIME_FIELDS : [...DATE_FIELDS, ...TIME_FIELDS];
  if (counted.some((name) => components[name])) return components;
  if (purpose !== "time") Object.assign(components, { year: "numeric", month: "numeric", day: "numeric" });
  if (purpose === "time" || purpose === "all")
    Object.assign(components, { hour: "numeric", minute: "numeric", second: "numeric" });
  return components;
}

class DateTimeFormat {
  readonly #data: Patterns;
  readonly #zone: TimeZone;
  readonly #pattern: Pattern;
  readonly #components: Components;
  readonly #locale: string;
  readonly #hourCycle: string;

  constructor(locales?: unknown, given?: unknown, hidden?: { [PURPOSE]: Purpose }) {
    const options = toOptions(given);
    const locale = resolveLocale(locales);
    const { keywords } = locale;
    const data = built[locale.id] as Patterns;
    requireDefault("calendar", options.calendar ?? keywords.ca ?? data.calendar, "gregory");
    requireDefault("numberingSystem", options.numberingSystem ?? keywords.nu, data.numberingSystem);
    const named = readChoice(options, "hourCycle", HOUR_CYCLES) ?? HOUR_CYCLES.find((cycle) => cycle === keywords.hc);
    const chosen = options.hour12 === undefined ? named : data.hourCycles[options.hour12 ? 1 : 2];
    this.#data = data;
    this.#hourCycle = chosen ?? data.hourCycles[0];
    this.#zone = findTimeZone(options.timeZone === undefined ? "UTC" : `${options.timeZone}`);
    this.#components = readComponents(options, hidden?.[PURPOSE] ?? "any");
    const hourCycle = "dateStyle" in this.#components ? chosen : this.#hourCycle;
    this.#pattern = findPattern(data, { ...this.#components, hourCycle });
    this.#locale = reportLocale(locale, {
      ca: "gregory",
      hc: options.hour12 === undefined ? named : "",
      nu: data.numberingSystem,
    });
  }

  #toParts(date: unknown): Part[] {
    const time = new Date(date === undefined ? Date.now() : Number(date)).getTime();
    if (Number.isNaN(time)) throw new RangeError("Invalid time value");
    return fillPattern(
      this.#data,
      this.#pattern,
      this.#zone,
      time,
      Number(this.#components.fractionalSecondDigits ?? 3),
    );
  }

  readonly #format = (date?: unknown): string => {
    const text = this.#toParts(date)
      .map(({ value }) => value)
      .join("");
    return this.#data.widensSpaces ? text.replaceAll("\u202f", " ") : text;
  };

  get format(): (date?: unknown) => string {
    return this.#format;
  }

  formatToParts(date?: unknown): Part[] {
    return this.#toParts(date);
  }

  formatRange(): never {
    return unsupported("Intl.DateTimeFormat's formatRange");
  }

  formatRangeToParts(): never {
    return this.formatRange();
  }

  resolvedOptions(): object {
    const { dateStyle, timeStyle, fractionalSecondDigits } = this.#components;
    const shown: Components = { fractionalSecondDigits: fractionalSecondDigits && Number(fractionalSecondDigits) };
    for (const field of this.#pattern) if (typeof field !== "string") shown[field.type] = field.option;
    const hasHour = timeStyle ?? this.#components.hour;
    const options = {
      locale: this.#locale,
      calendar: "gregory",
      numberingSystem: this.#data.numberingSystem,
      timeZone: this.#zone.name,
      ...(hasHour && { hourCycle: this.#hourCycle, hour12: this.#hourCycle.startsWith("h1") }),
      ...(dateStyle || timeStyle
        ? { dateStyle, timeStyle }
        : Object.fromEntries(Object.keys(CHOICES).map((name) => [name, shown[name]]))),
    };
    return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  }
}

export function installDateTimeFormat({
  zones,
  locales,
}: {
  zones: TimeZoneData;
  locales: Record<string, DateLocale>;
}): void {
  setTimeZones(zones);
  built = Object.fromEntries(
    Object.entries(locales).map(([id, data]) => [id, { ...data, patterns: data.patterns.split("\n") }]),
  );
  defineService("DateTimeFormat", DateTimeFormat);
  const methods = [
    ["toLocaleString", "all"],
    ["toLocaleDateString", "date"],
    ["toLocaleTimeString", "time"],
  ] as const;
  for (const [name, purpose] of methods) {
    const formatter = reusing((tags, options) => new DateTimeFormat(tags, options, { [PURPOSE]: purpose }));
    define(Date.prototype, {
      [name](this: Date, tags?: unknown, options?: unknown) {
        const time = Date.prototype.getTime.call(this);
        return Number.isNaN(time) ? "Invalid Date" : formatter(tags, options).format(time);
      },
    });
  }
}
