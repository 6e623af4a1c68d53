import { ConfigError, messageOf } from "./errors.ts";
import type { Environment } from "./settings.ts";

const levels = ["debug", "info", "warn", "error", "off"] as const;

/** The least severe kind of event that is logged, or `off`. */
export type LogLevel = (typeof levels)[number];
/** Further members of a log line's JSON. */
export type LogFields = Record<string, unknown>;

/** Writes one line of JSON for each call. */
export interface Logger {
  debug(message: string, fields?: LogFields): void;
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, fields?: LogFields): void;
  enabled(level: LogLevel): boolean;
  /** From now on, `secret` is masked wherever it turns up, as in a driver's error message. */
  conceal(secret: string): void;
}

/** `MIKCAR_LOG`, or else the level that a `RUST_LOG` filter gives to mikcar. */
export function logLevelFrom(env: Environment, fallback: LogLevel): LogLevel {
  const named = (name: string | undefined) => levels.find((level) => level === (name === "trace" ? "debug" : name));
  if (env.MIKCAR_LOG) {
    const level = named(env.MIKCAR_LOG.trim().toLowerCase());
    if (!level) throw new ConfigError(`MIKCAR_LOG must be one of ${levels.join(", ")}`);
    return level;
  }
  const filters = (env.RUST_LOG ?? "").toLowerCase().replaceAll(" ", "").split(",");
  const own = filters.find((filter) => filter.startsWith("mikcar="))?.slice("mikcar=".length);
  return named(own) ?? filters.map(named).find(Boolean) ?? fallback;
}

function describe(error: Error): string {
  const causes = [];
  for (let next: unknown = error; next !== undefined && causes.length < 5; next = (next as Error | null)?.cause) {
    causes.push(messageOf(next));
  }
  return causes.join(": ");
}

export function createLogger(threshold: LogLevel, write: (line: string) => void): Logger {
  const secrets = new Set<string>();
  const enabled = (level: LogLevel) => levels.indexOf(level) >= levels.indexOf(threshold);
  const mask = (key: string, value: unknown): unknown => {
    if (typeof value === "bigint") return String(value);
    const plain = value instanceof Error ? describe(value) : value;
    if (typeof plain !== "string" || key === "time" || key === "level") return plain;
    let text = plain;
    for (const secret of secrets) text = text.replaceAll(secret, "***");
    return text;
  };
  const at = (level: LogLevel) => (message: string, fields?: LogFields) => {
    if (enabled(level)) write(JSON.stringify({ time: new Date().toISOString(), level, message, ...fields }, mask));
  };
  return {
    debug: at("debug"),
    info: at("info"),
    warn: at("warn"),
    error: at("error"),
    enabled,
    conceal(secret) {
      // Masking anything shorter would shred every line and give the secret away by the gaps.
      if (secret.length >= 4) secrets.add(secret);
    },
  };
}
