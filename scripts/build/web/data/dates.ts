// Learns a locale's date patterns by formatting known dates with every combination of options.
import {
  type Components,
  combinationsOf,
  type DateLocale,
  type Field,
  GROUPS,
  type Group,
  JOIN_EXAMPLES,
} from "../../../../engines/web/intl/date-data.ts";
import type { TimeZoneData } from "../../../../engines/web/intl/time-zones.ts";
import { Pool } from "./cache.ts";
import { sampleZoneNames } from "./time-zones.ts";

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
/** Every number in it has one digit, the year when cut to two. */
const SAMPLE = Date.UTC(2003, 0, 5, 1, 7, 8, 123);
/** For each field that is written by name, a date for each of its names. */
const NAMED: Record<string, number[]> = {
  era: [Date.UTC(-500, 0), SAMPLE],
  month: range(12).map((month) => Date.UTC(2003, month, 5)),
  weekday: range(7).map((day) => Date.UTC(2003, 0, 5 + day)),
  hour: range(24).map((hour) => Date.UTC(2003, 0, 5, hour, 7, 8)),
};
NAMED.dayPeriod = [...(NAMED.hour as number[]), Date.UTC(2003, 0, 5, 12)];
/** A zone for each offset in `DateLocale.offsets`. */
const OFFSET_EXAMPLES = ["UTC", "Etc/GMT-9", "Etc/GMT+9", "Australia/Darwin", "Pacific/Marquesas"];

function formatOf(id: string, options: object): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat(id, { calendar: "gregory", timeZone: "UTC", ...options });
}

function zoneNameOf(id: string, timeZoneName: string, timeZone = "UTC"): string {
  return (
    formatOf(id, { timeZone, timeZoneName })
      .formatToParts(SAMPLE)
      .find(({ type }) => type === "timeZoneName")?.value ?? ""
  );
}

function patternSampler(id: string, fields: Pool<Field>): (components: Components) => string {
  const longZone = zoneNameOf(id, "long");
  const known = new Map<string, string>();

  function sample(components: Components): string {
    const format = formatOf(id, components);
    const resolved: Components = format.resolvedOptions() as never;
    const formatted = new Map<number, Intl.DateTimeFormatPart[]>();
    const partsAt = (time: number) =>
      formatted.get(time) ?? formatted.set(time, format.formatToParts(time)).get(time) ?? [];
    const pieces = partsAt(SAMPLE).map(({ type, value }, index) => {
      if (type === "literal") return value;
      const field: Field = { type, option: resolved[type] };
      if (type === "timeZoneName") field.option = components.timeZoneName ?? (value === longZone ? "long" : "short");
      else if (NAMED[type]) field.names = NAMED[type].map((time) => partsAt(time)[index]?.value ?? "");
      else field.hasTwoDigits = [...value].length === 2;
      return `{${fields.indexOf(field)}}`;
    });
    return pieces.join("");
  }

  return (given) => {
    const components = { ...given, hourCycle: given.hour || given.timeStyle ? given.hourCycle : undefined };
    const key = JSON.stringify(components);
    return known.get(key) ?? known.set(key, sample(components)).get(key) ?? "";
  };
}

function sampleOffsets(id: string, digits: string[]): DateLocale["offsets"] {
  const [zero, three, nine] = [digits[0], digits[3], digits[9]];
  const toPattern = (text: string): string =>
    text
      .replace(`${zero}${nine}`, "{HH}")
      .replace(`${nine}`, "{H}")
      .replace(new RegExp(`(?<=H\\}.*)[${three}${zero}]${zero}`, "u"), "{mm}");
  const entries = ["shortOffset", "longOffset"].map((style) => [
    style,
    OFFSET_EXAMPLES.map((zone) => toPattern(zoneNameOf(id, style, zone))),
  ]);
  return Object.fromEntries(entries);
}

export function sampleDates(id: string, zones: TimeZoneData): DateLocale {
  const [fields, patterns] = [new Pool<Field>(), new Pool<string>()];
  const patternOf = patternSampler(id, fields);
  const groups = (Object.keys(GROUPS) as Group[]).map((group) => [
    group,
    combinationsOf(group)
      .map((components) => patterns.indexOf(patternOf(components)).toString(36).padStart(3, "0"))
      .join(""),
  ]);
  const joins = JOIN_EXAMPLES.map((example) => {
    const [date, time] = [
      { year: "numeric", day: "numeric", ...example },
      { hour: "numeric", minute: "numeric", hourCycle: "h23" },
    ];
    return patternOf({ ...date, ...time })
      .replace(patternOf(date), "{date}")
      .replace(patternOf(time), "{time}");
  });
  const { calendar, numberingSystem } = new Intl.DateTimeFormat(id).resolvedOptions();
  const digits = range(10).map(new Intl.NumberFormat(id, { numberingSystem }).format);
  const cycleOf = (hour12: boolean | undefined): string =>
    formatOf(id, { hour: "numeric", hour12 }).resolvedOptions().hourCycle as string;
  return {
    calendar,
    numberingSystem,
    digits,
    hourCycles: [cycleOf(undefined), cycleOf(true), cycleOf(false)],
    widensSpaces: !formatOf("en", { hour: "numeric" }).format(SAMPLE).includes("\u202f"),
    fields: fields.values,
    patterns: patterns.values.join("\n"),
    groups: Object.fromEntries(groups),
    joins,
    offsets: sampleOffsets(id, digits),
    ...sampleZoneNames(id, zones),
  };
}
