// Finds the pattern for a format's options, and fills it in.
import { unsupported } from "../report.ts";
import { lookUp } from "../text/table.ts";
import { type Components, type DateLocale, type Field, type Group, indexIn, joinIndex } from "./date-data.ts";
import type { TimeZone } from "./time-zones.ts";

export type Pattern = (Field | string)[];

export interface Part {
  type: string;
  value: string;
}

/** A locale with its patterns split, which is done once. */
export type Patterns = Omit<DateLocale, "patterns"> & { patterns: string[] };

const isGiven = (value: unknown): boolean => value !== undefined;

function find(locale: Patterns, group: Group, components: Components): string | undefined {
  const index = indexIn(group, components);
  return index === undefined
    ? undefined
    : locale.patterns[Number.parseInt(locale.groups[group].slice(index * 3, index * 3 + 3), 36)];
}

function findText(locale: Patterns, components: Components): string | undefined {
  if (components.dateStyle || components.timeStyle) return find(locale, "styles", components);
  const { weekday, era, year, month, day, hourCycle, ...clock } = components;
  // ICU has no patterns for a time with a gap in it, and patches one together in ways that cannot be sampled.
  const hasSeconds = clock.second ?? clock.fractionalSecondDigits;
  const lacksMinute = !clock.minute && ((clock.hour && hasSeconds) || clock.fractionalSecondDigits);
  if (lacksMinute || (clock.dayPeriod && !clock.hour && (clock.minute ?? hasSeconds))) return undefined;
  const date = { weekday, era, year, month, day };
  const time = { ...clock, hourCycle, fractionalSecondDigits: clock.fractionalSecondDigits && 3 };
  if (!Object.values(clock).some(isGiven)) return find(locale, "date", date);
  const hasClock = Object.entries(clock).some(([name, value]) => name !== "timeZoneName" && isGiven(value));
  const zone = locale.fields.findIndex(({ type, option }) => type === "timeZoneName" && option === clock.timeZoneName);
  const timeText = hasClock
    ? (find(locale, "time", time) ?? find(locale, "periodTime", time))
    : zone < 0
      ? undefined
      : `{${zone}}`;
  if (!Object.values(date).some(isGiven)) return timeText;
  if (!(year || month || day) && (hasClock || era))
    return era ? undefined : find(locale, "weekdayTime", { ...time, weekday });
  const join = locale.joins[joinIndex(date)] as string;
  return (
    timeText && join.replace("{date}", () => find(locale, "date", date) as string).replace("{time}", () => timeText)
  );
}

export function findPattern(locale: Patterns, components: Components): Pattern {
  const text = findText(locale, components) ?? unsupported(`The date format ${JSON.stringify(components)}`, RangeError);
  return text
    .split(/\{(\d+)\}/)
    .flatMap((piece, index) => (index % 2 ? (locale.fields[Number(piece)] as Field) : piece || []));
}

function writeNumber({ digits }: Patterns, value: number, width = 1): string {
  const text = `${value}`.padStart(width, "0");
  return digits[0] === "0" ? text : text.replace(/\d/g, (digit) => digits[Number(digit)] as string);
}

function writeOffset(locale: Patterns, offset: number, isLong: boolean): string {
  const size = Math.abs(offset);
  const form = offset === 0 ? 0 : (size % 3600 ? 3 : 1) + (offset < 0 ? 1 : 0);
  const text = locale.offsets[isLong ? "longOffset" : "shortOffset"]?.[form] as string;
  // Local mean time, which came before time zones, has seconds.
  const seconds = size % 60 ? `${/H\}(.*)\{mm/.exec(text)?.[1]}${writeNumber(locale, size % 60, 2)}` : "";
  return text
    .replace(/\{(HH?)\}/, (_, letters) => writeNumber(locale, Math.floor(size / 3600), letters.length))
    .replace("{mm}", writeNumber(locale, Math.floor(size / 60) % 60, 2) + seconds);
}

function writeZone(locale: Patterns, style: string, zone: TimeZone, time: number): string {
  const offset = zone.offsetAt(time);
  const runs = style.endsWith("Offset") ? [] : (lookUp(locale.zones, zone.name) ?? []);
  let name: string | undefined;
  for (let at = 0; at < runs.length && (runs[at] as number) * 1000 <= time; at += 4) {
    if (runs[at + 1] === offset) name = locale.zoneNames[runs[at + (style === "short" ? 2 : 3)] as number];
  }
  return name || writeOffset(locale, offset, style.startsWith("long"));
}

export function fillPattern(
  locale: Patterns,
  pattern: Pattern,
  zone: TimeZone,
  time: number,
  fractionDigits = 3,
): Part[] {
  const local = new Date(time + zone.offsetAt(time) * 1000);
  const year = local.getUTCFullYear();
  const has = (type: string): boolean => pattern.some((field) => typeof field !== "string" && field.type === type);

  function write({ type, option, names = [], hasTwoDigits }: Field): string | undefined {
    const number = (value: number): string =>
      writeNumber(locale, hasTwoDigits ? value % 100 : value, hasTwoDigits ? 2 : 1);
    switch (type) {
      case "era":
        return names[year > 0 ? 1 : 0];
      case "year":
        return number(year > 0 ? year : 1 - year);
      case "month":
        return names[local.getUTCMonth()];
      case "day":
        return number(local.getUTCDate());
      case "weekday":
        return names[local.getUTCDay()];
      case "hour":
        return names[local.getUTCHours()];
      case "minute":
        return number(local.getUTCMinutes());
      case "second":
        return number(local.getUTCSeconds());
      case "fractionalSecond":
        return writeNumber(locale, Math.floor(local.getUTCMilliseconds() / 10 ** (3 - fractionDigits)), fractionDigits);
      case "dayPeriod": {
        const isNoon =
          local.getUTCHours() === 12 &&
          !(has("minute") && local.getUTCMinutes()) &&
          !(has("second") && local.getUTCSeconds());
        return names[isNoon ? 24 : local.getUTCHours()];
      }
      default:
        return writeZone(locale, option as string, zone, time);
    }
  }

  return pattern.map((field) =>
    typeof field === "string" ? { type: "literal", value: field } : { type: field.type, value: write(field) as string },
  );
}
