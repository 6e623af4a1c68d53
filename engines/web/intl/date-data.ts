// The shape of a locale's date patterns, which the build samples from Node and the component reads.

type Choices = readonly (string | number | undefined)[];
export type Components = Record<string, string | number | undefined>;

const TEXT = [undefined, "narrow", "short", "long"];
const NUMBER = [undefined, "numeric", "2-digit"];
const STYLE = [undefined, "short", "medium", "long", "full"];
const ZONE = [undefined, "short", "long", "shortOffset", "longOffset"];
export const HOUR_CYCLES = ["h11", "h12", "h23", "h24"];
const CLOCK = { hourCycle: HOUR_CYCLES, hour: NUMBER, minute: NUMBER, second: NUMBER };

/** Every combination within a group is sampled. Any other format is a date and a time, joined. */
export const GROUPS = {
  date: { weekday: TEXT, era: TEXT, year: NUMBER, month: [...NUMBER, ...TEXT.slice(1)], day: NUMBER },
  time: { ...CLOCK, fractionalSecondDigits: [undefined, 3], timeZoneName: ZONE },
  weekdayTime: { ...CLOCK, weekday: TEXT.slice(1), timeZoneName: ZONE.slice(0, 2) },
  periodTime: { ...CLOCK, dayPeriod: TEXT.slice(1) },
  styles: { hourCycle: [undefined, ...HOUR_CYCLES], dateStyle: STYLE, timeStyle: STYLE },
} satisfies Record<string, Record<string, Choices>>;

export type Group = keyof typeof GROUPS;

/** A group's combinations, in the order of `indexIn`. */
export function combinationsOf(group: Group): Components[] {
  return Object.entries<Choices>(GROUPS[group]).reduce<Components[]>(
    (found, [name, choices]) => found.flatMap((some) => choices.map((choice) => ({ ...some, [name]: choice }))),
    [{}],
  );
}

/** `undefined` if the group does not have this combination. */
export function indexIn(group: Group, components: Components): number | undefined {
  if (Object.keys(components).some((name) => components[name] !== undefined && !(name in GROUPS[group])))
    return undefined;
  let index = 0;
  for (const [name, choices] of Object.entries<Choices>(GROUPS[group])) {
    if (!choices.includes(components[name])) return undefined;
    index = index * choices.length + choices.indexOf(components[name]);
  }
  return index;
}

/** One date for each way of joining a date and a time. */
export const JOIN_EXAMPLES: Components[] = [
  { month: "numeric" },
  { month: "short" },
  { month: "long" },
  { month: "long", weekday: "long" },
];

export function joinIndex({ month, weekday }: Components): number {
  return month === "long" ? (weekday ? 3 : 2) : month === "short" ? 1 : 0;
}

export interface Field {
  type: string;
  /** What `resolvedOptions` gives for it. */
  option?: string | number | undefined;
  /** The text for each month, weekday, era or hour. A day period has a 25th, for noon exactly. */
  names?: string[];
  /** For a number, whether it is written with two digits. */
  hasTwoDigits?: boolean;
}

export interface DateLocale {
  calendar: string;
  numberingSystem: string;
  digits: string[];
  /** The default, then those for `hour12` true and false. */
  hourCycles: [string, string, string];
  /** Some versions of Node put a plain space for U+202F in `format`, though not in `formatToParts`. */
  widensSpaces: boolean;
  fields: Field[];
  /** Text with `{n}` for a field, joined by line breaks. */
  patterns: string;
  /** For each combination, its pattern's number in three base-36 digits. */
  groups: Record<Group, string>;
  /** With `{date}` and `{time}`. */
  joins: string[];
  /** For `shortOffset` and `longOffset`: the text for 0, +9:00, -9:00, +9:30 and -9:30, with `{H}` or `{HH}`, and `{mm}`. */
  offsets: Record<string, string[]>;
  zoneNames: string[];
  /** For each zone, a run of: the second from which, the offset for which, and the short and long name that apply. */
  zones: string;
}
