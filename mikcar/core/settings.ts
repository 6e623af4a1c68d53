import { parseSize } from "../../protocol/sizes.ts";
import { ConfigError } from "./errors.ts";

/** Variables by name, as in `process.env`. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** Reads positive numbers from the environment. A bad value stops start-up with a message that names the variable. */
export interface Settings {
  integer(name: string, fallback: number): number;
  /** `1048576`, `512KB`, `10MiB`, `2G`; all in powers of 1024. */
  bytes(name: string, fallback: number): number;
  /** `250ms`, `30s`, `5m`, `1h`, or a bare number of seconds. The fallback and the result are milliseconds. */
  duration(name: string, fallback: number): number;
}

const LONGEST_TIMER = 2 ** 31 - 1;

const timeUnits = new Map(Object.entries({ "": 1000, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }));

function parseDuration(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  return Math.round(Number(amount) * (timeUnits.get(unit) ?? Number.NaN));
}

const parseNumber = (text: string): number | undefined => (/^\d+(?:\.\d+)?$/.test(text) ? Number(text) : undefined);

/** Here a number with no unit may have a point, as a tool that writes YAML may give it one. */
const parseBytes = (text: string): number | undefined =>
  parseSize(parseNumber(text) === undefined ? text : `${text}b`, Math.round);

export function readSettings(env: Environment): Settings {
  const reader =
    (expected: string, max: number, parse: (text: string) => number | undefined) =>
    (name: string, fallback: number): number => {
      const text = env[name]?.trim();
      if (!text) return fallback;
      const value = parse(text) ?? Number.NaN;
      if (Number.isInteger(value) && value > 0 && value <= max) return value;
      throw new ConfigError(`${name} must be ${expected}, not ${JSON.stringify(text)}`);
    };
  return {
    integer: reader("a whole number above 0", Number.MAX_SAFE_INTEGER, parseNumber),
    bytes: reader("a size such as 1048576, 512KB or 2GB", Number.MAX_SAFE_INTEGER, parseBytes),
    duration: reader("a time such as 250ms, 30s or 5m, up to 24d", LONGEST_TIMER, parseDuration),
  };
}
