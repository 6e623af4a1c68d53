import { stringify } from "../../sdk/core/json.ts";
import { mapStack } from "../wasi/stack.ts";
import { writeLog } from "../wasi/system.ts";

function show(value: unknown): string {
  if (value instanceof Error) return `${value}\n${mapStack(value.stack ?? "")}`;
  try {
    return typeof value === "object" ? stringify(value) : String(value);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

function print(...values: unknown[]): void {
  writeLog(values.map(show).join(" "));
}

export function installConsole(): void {
  const assert = (condition: unknown, ...values: unknown[]): void => {
    if (!condition) print("Assertion failed", ...values);
  };
  const names = ["log", "debug", "info", "warn", "error", "trace", "dir", "table"];
  Object.assign(globalThis, { console: { ...Object.fromEntries(names.map((name) => [name, print])), assert } });
}
