import { memoize } from "../text/table.ts";

export interface TimeZoneData {
  /** By lower-case name: the name that Node reports, and an index into `rules`. */
  names: Record<string, [reported: string, rules: number]>;
  /** Steps of `seconds:offset` in base 36, then `|` and a character for each use of one. The first starts at 1970. */
  rules: string[];
}

/** Transitions are kept up to this year. The 40 before it follow the final rules, and hold every kind of year. */
export const LAST_YEAR = 2128;
export const FIRST_STEP_CODE = 35;

let data: TimeZoneData = { names: {}, rules: [] };

export function setTimeZones(zones: TimeZoneData): void {
  data = zones;
}

export interface TimeZone {
  name: string;
  /** Seconds ahead of UTC at a time in milliseconds. */
  offsetAt(time: number): number;
}

/** The same moment of a kept year whose calendar is the same. */
function withinRules(time: number): number {
  const year = new Date(time).getUTCFullYear();
  if (year < LAST_YEAR) return time;
  const kindOf = (one: number): string => [0, 2].map((month) => new Date(Date.UTC(one, month)).getUTCDay()).join();
  let twin = LAST_YEAR - 1;
  while (kindOf(twin) !== kindOf(2000 + (year % 400))) twin--;
  return time - Date.UTC(year, 0) + Date.UTC(twin, 0);
}

export const findTimeZone = memoize(32, (given): TimeZone => {
  const key = given.toLowerCase();
  if (!Object.hasOwn(data.names, key)) throw new RangeError(`Invalid time zone specified: ${given}`);
  const [name, index] = data.names[key] as TimeZoneData["names"][string];
  const rules = data.rules[index] as string;
  const split = rules.indexOf("|");
  const steps = rules
    .slice(0, split)
    .split(" ")
    .map((step) => step.split(":").map((digits) => Number.parseInt(digits, 36)));
  return {
    name,
    offsetAt(time) {
      const second = withinRules(time) / 1000;
      let until = 0;
      for (let at = split + 1; ; at++) {
        const [length, offset] = steps[rules.charCodeAt(at) - FIRST_STEP_CODE] as [number, number];
        until += length;
        if (second < until || at === rules.length - 1) return offset;
      }
    },
  };
});
