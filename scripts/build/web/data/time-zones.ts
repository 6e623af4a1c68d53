// Node does not list a zone's transitions, so those come from moment-timezone. Their names come from Node.
import { createRequire } from "node:module";
import type { DateLocale } from "../../../../engines/web/intl/date-data.ts";
import { FIRST_STEP_CODE, LAST_YEAR, type TimeZoneData } from "../../../../engines/web/intl/time-zones.ts";
import { writeTable } from "../../../../engines/web/text/table.ts";
import { Pool } from "./cache.ts";

/** In seconds. The first starts, and the last ends, at infinity. */
interface Period {
  start: number;
  end: number;
  offset: number;
}

const require = createRequire(import.meta.url);
const secondsAt = (year: number): number => Date.UTC(year, 0) / 1000;
/** No zone's name changes outside these. */
const [NAMES_FROM, NAMES_UNTIL] = [secondsAt(1800), secondsAt(2038)];
const YEAR = 366 * 86400;

export const zoneDataVersion = (): string => require("moment-timezone/package.json").version;

function periodsOf(name: string): Period[] {
  const { untils, offsets } = require("moment-timezone").tz.zone(name) as { untils: number[]; offsets: number[] };
  return untils
    .map((until, index) => ({
      start: Math.round((untils[index - 1] ?? -Infinity) / 1000),
      end: Math.round(until / 1000),
      offset: 0 - Math.round((offsets[index] as number) * 60),
    }))
    .filter(({ start }) => start < secondsAt(LAST_YEAR));
}

/** Each name that both know, with the name that Node reports for it. */
function knownZones(): [name: string, reported: string][] {
  return (require("moment-timezone").tz.names() as string[]).flatMap((timeZone): [string, string][] => {
    try {
      return [[timeZone, new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone]];
    } catch {
      return [];
    }
  });
}

function writeRules(periods: Period[]): string {
  const steps = new Pool<string>();
  const uses = periods.map(({ start, end, offset }, index) => {
    const length = index === periods.length - 1 ? 0 : end - (index === 0 ? 0 : start);
    return FIRST_STEP_CODE + steps.indexOf(`${length.toString(36)}:${offset.toString(36)}`);
  });
  return `${steps.values.join(" ")}|${String.fromCharCode(...uses)}`;
}

export function sampleTimeZones(): TimeZoneData {
  const rules = new Pool<string>();
  const names = knownZones().map(([name, reported]) => [
    name.toLowerCase(),
    [reported, rules.indexOf(writeRules(periodsOf(name)))],
  ]);
  return { names: Object.fromEntries(names), rules: rules.values };
}

/** A zone can change its name and keep its offset, so a long period is searched for such changes. */
function splitByName(start: number, end: number, nameAt: (second: number) => string): number[] {
  if (end - start <= 1 || nameAt(start) === nameAt(end - 1)) return [start];
  const middle = Math.floor((start + end) / 2);
  const [before, after] = [splitByName(start, middle, nameAt), splitByName(middle, end, nameAt)];
  return [...before, ...after.slice(nameAt(middle - 1) === nameAt(middle) ? 1 : 0)];
}

export function sampleZoneNames(id: string, zones: TimeZoneData): Pick<DateLocale, "zones" | "zoneNames"> {
  const names = new Pool<string>();
  const reportedNames = new Set(Object.values(zones.names).map(([reported]) => reported));
  const entries = [...reportedNames].map((timeZone): [string, number[]] => {
    const [short, long] = (["short", "long"] as const).map((timeZoneName) => {
      const format = new Intl.DateTimeFormat(id, { timeZone, timeZoneName, second: "numeric" });
      return (second: number): string => {
        const name = format.formatToParts(second * 1000).find(({ type }) => type === "timeZoneName")?.value ?? "";
        // An offset is written by the component itself.
        return /\p{Nd}/u.test(name) ? "" : name;
      };
    }) as [(second: number) => string, (second: number) => string];
    const latest = new Map<number, string>();
    const runs = periodsOf(timeZone).flatMap(({ offset, ...period }) => {
      const [start, end] = [Math.max(period.start, NAMES_FROM), Math.min(period.end, NAMES_UNTIL)];
      const starts = start >= end ? [] : end - start > YEAR ? splitByName(start, end, long) : [start];
      return starts.flatMap((from) => {
        const pair = [names.indexOf(short(from)), names.indexOf(long(from))];
        const isNew = `${pair}` !== (latest.get(offset) ?? `${[names.indexOf(""), names.indexOf("")]}`);
        latest.set(offset, `${pair}`);
        return isNew ? [from === NAMES_FROM ? -8.64e12 : from, offset, ...pair] : [];
      });
    });
    return [timeZone, runs];
  });
  return { zones: writeTable(entries), zoneNames: names.values };
}
