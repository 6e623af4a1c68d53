import { mapStack } from "../wasi/stack.ts";
import { writeLog } from "../wasi/system.ts";
import { define } from "./define.ts";

function show(value: unknown): string {
  if (value instanceof Error) return `${value}\n${mapStack(value.stack ?? "")}`;
  try {
    if (typeof value !== "object") return String(value);
    return JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `${item}` : item));
  } catch {
    return Object.prototype.toString.call(value);
  }
}

function print(...values: unknown[]): void {
  const [first, ...rest] = values;
  const fill = (mark: string): string => (mark === "%%" ? "%" : rest.length > 0 ? show(rest.shift()) : mark);
  const start = typeof first === "string" && rest.length > 0 ? first.replace(/%[sdifjoO%]/g, fill) : show(first);
  writeLog(values.length > 0 ? [start, ...rest.map(show)].join(" ") : "");
}

export function installConsole(): void {
  const started = new Map<string, number>();
  const counts = new Map<string, number>();
  const printTime = (label = "default"): void =>
    print(`${label}: ${Date.now() - (started.get(label) ?? Date.now())}ms`);
  const printers = [
    "log",
    "debug",
    "info",
    "warn",
    "error",
    "trace",
    "dir",
    "dirxml",
    "table",
    "group",
    "groupCollapsed",
  ];
  const console = {
    ...Object.fromEntries(printers.map((name) => [name, print])),
    assert: (condition: unknown, ...values: unknown[]) => void (condition || print("Assertion failed", ...values)),
    count: (label = "default") => print(`${label}: ${counts.set(label, (counts.get(label) ?? 0) + 1).get(label)}`),
    countReset: (label = "default") => void counts.delete(label),
    time: (label = "default") => void started.set(label, Date.now()),
    timeLog: printTime,
    timeEnd: printTime,
    groupEnd() {},
    clear() {},
  };
  define(globalThis, { console });
}
