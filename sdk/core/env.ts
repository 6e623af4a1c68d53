import { placeholderFor, readEnvironment } from "#host";

/** The type of `env`, which reads the service's environment variables. */
export interface Env {
  get(name: string): string | undefined;
  get(name: string, fallback: string): string;
  /** Throws an error that names the variable if it is unset or empty. */
  require(name: string): string;
  /** Reads `true/false/1/0/yes/no/on/off` in any case, and throws on anything else. Unset is `fallback`. */
  bool(name: string, fallback?: boolean): boolean;
  /** Throws if the value is no whole number, or if it is unset and there is no `fallback`. */
  int(name: string, fallback?: number): number;
}

export function parseBoolean(text: string): boolean | undefined {
  const word = text.toLowerCase();
  if (word === "true" || word === "1" || word === "yes" || word === "on") return true;
  return word === "false" || word === "0" || word === "no" || word === "off" ? false : undefined;
}

function missing(name: string): never {
  throw new Error(`The environment variable ${name} is not set`);
}

/**
 * The environment that the running service was given. Errors never show a value.
 *
 * @example
 * ```ts
 * import { env, ok, routes } from "mik-sdk";
 *
 * export default routes().get("/", () => ok({ region: env.require("REGION"), pageSize: env.int("PAGE_SIZE", 20) }));
 * ```
 */
export const env: Env = {
  get: ((name: string, fallback?: string) => readEnvironment(name) ?? fallback) as Env["get"],
  require: (name) => readEnvironment(name) || (placeholderFor?.(name) ?? missing(name)),
  bool(name, fallback = false) {
    const text = readEnvironment(name)?.trim();
    const value = text ? parseBoolean(text) : fallback;
    if (value === undefined) throw new Error(`The environment variable ${name} must be true or false`);
    return value;
  },
  int(name, fallback) {
    const text = readEnvironment(name)?.trim();
    if (!text) return fallback ?? (placeholderFor ? 1 : missing(name));
    if (/^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
    throw new Error(`The environment variable ${name} must be a whole number`);
  },
};
