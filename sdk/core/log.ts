import { mapStack, readEnvironment, wallClockMillis, writeLog } from "#host";
import { currentTraceparent } from "./trace.ts";

/** Values to write beside a log entry's message. An `Error` is written with its stack. */
export type LogFields = Record<string, unknown>;
/** How serious a log entry is, from the least to the most. */
export type LogLevel = "debug" | "info" | "warn" | "error";
/** The type of `log`, which has a function for each level. */
export type Log = Record<LogLevel, (message: string, fields?: LogFields) => void>;

const LEVELS = ["debug", "info", "warn", "error", "off"];
const MAX_CAUSES = 5;
let reportedSetting: string | undefined;

/** Anything thrown, as data for a log line. */
export function describeError(error: unknown, causesLeft = MAX_CAUSES): LogFields {
  if (!(error instanceof Error)) return { message: typeof error === "object" ? error : String(error) };
  const cause = error.cause !== undefined && causesLeft > 0 ? describeError(error.cause, causesLeft - 1) : undefined;
  return { name: error.name, message: error.message, stack: mapStack(error.stack ?? ""), cause };
}

function toLoggable(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  return value instanceof Error ? describeError(value) : value;
}

function write(level: LogLevel, message: string, fields: LogFields = {}): void {
  let line = `{"level":"${level}","msg":${JSON.stringify(String(message))}`;
  for (const name of Object.keys(fields)) {
    let value: string | undefined;
    try {
      value = JSON.stringify(fields[name], toLoggable);
    } catch {
      value = '"[not representable as JSON]"';
    }
    const key = name === "level" || name === "msg" || name === "ts" ? `_${name}` : name;
    if (value !== undefined) line += `,${JSON.stringify(key)}:${value}`;
  }
  const traceparent = fields.trace_id === undefined && currentTraceparent();
  if (traceparent) line += `,"trace_id":"${traceparent.slice(3, 35)}"`;
  writeLog(`${line},"ts":"${new Date(wallClockMillis()).toISOString()}"}`);
}

function threshold(): number {
  const setting = readEnvironment("MIK_LOG")?.trim().toLowerCase() || "info";
  if (LEVELS.includes(setting)) return LEVELS.indexOf(setting);
  if (reportedSetting !== setting) write("warn", `MIK_LOG must be one of ${LEVELS.join(", ")}; using info`);
  reportedSetting = setting;
  return 1;
}

function logger(level: LogLevel): Log[LogLevel] {
  return (message, fields) => {
    if (LEVELS.indexOf(level) >= threshold()) write(level, message, fields);
  };
}

/**
 * One JSON line an entry on stderr, from the level in `MIK_LOG` up.
 *
 * @example
 * ```ts
 * import { log } from "mik-sdk";
 *
 * log.info("order placed", { id: 7, total: 25 });
 * ```
 */
export const log: Log = {
  debug: /* @__PURE__ */ logger("debug"),
  info: /* @__PURE__ */ logger("info"),
  warn: /* @__PURE__ */ logger("warn"),
  error: /* @__PURE__ */ logger("error"),
};
