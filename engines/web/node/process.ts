// Libraries look at `versions.node` before they use the system, so it is absent, as is all else that needs one.
import { readVariables } from "../../../bridge/wasi.ts";
import { elapsedMillis } from "../../wasi/loop.ts";
import { currentScope, readEnvironment, writeLog } from "../../wasi/system.ts";
import { unsupported } from "../report.ts";
import { decodeLossy } from "../text/utf8.ts";

/** What the app has assigned, or deleted. The build replaces `process.env.NODE_ENV` with the same value. */
const changes = new Map<string, string | undefined>([["NODE_ENV", "production"]]);

function read(name: string | symbol): string | undefined {
  return typeof name === "symbol" ? undefined : changes.has(name) ? changes.get(name) : readEnvironment(name);
}

function change(name: string | symbol, value: string | undefined): boolean {
  changes.set(String(name), value);
  return true;
}

/** Asks the host on each read, so nothing of the build's environment is kept. */
export const env: Record<string, string | undefined> = new Proxy(
  {},
  {
    get: (inherited, name) => read(name) ?? Reflect.get(inherited, name),
    has: (inherited, name) => read(name) !== undefined || name in inherited,
    set: (_, name, value) => change(name, `${value}`),
    deleteProperty: (_, name) => change(name, undefined),
    ownKeys() {
      const names = currentScope() ? readVariables().keys() : [];
      return [...new Set([...names, ...changes.keys()])].filter((name) => read(name) !== undefined);
    },
    getOwnPropertyDescriptor(_, name) {
      const value = read(name);
      return value === undefined ? undefined : { value, writable: true, enumerable: true, configurable: true };
    },
  },
);

export function nextTick(callback: (...values: unknown[]) => void, ...values: unknown[]): void {
  if (typeof callback !== "function") throw new TypeError("The callback of nextTick must be a function");
  queueMicrotask(() => callback(...values));
}

const nanos = (): bigint => BigInt(Math.round(elapsedMillis() * 1e6));

export const hrtime = Object.assign(
  ([seconds, rest]: [number, number] = [0, 0]): [number, number] => {
    const time = nanos() - BigInt(seconds) * 1_000_000_000n - BigInt(rest);
    return [Number(time / 1_000_000_000n), Number(time % 1_000_000_000n)];
  },
  { bigint: nanos },
);

export const stderr = {
  isTTY: false,
  write(chunk: string | Uint8Array, ...rest: unknown[]): boolean {
    writeLog((typeof chunk === "string" ? chunk : decodeLossy(chunk)).replace(/\n$/, ""));
    const callback = rest.at(-1);
    if (typeof callback === "function") nextTick(callback as () => void);
    return true;
  },
};
export const stdout = stderr;
export const platform = "wasi";
export const arch = "wasm32";
export const version = "";
export const versions = {};
export const argv: string[] = [];
export const pid = 1;
export const cwd = (): string => "/";
export const uptime = (): number => elapsedMillis() / 1000;
export const emitWarning = (warning: unknown): void => writeLog(`Warning: ${warning}`);
export const exit = (): never => unsupported("process.exit");

/** A component gets no signals, and has no exit, so listeners are never called. */
const ignore = (): object => process;

const process = {
  ...{
    env,
    nextTick,
    hrtime,
    stdout,
    stderr,
    platform,
    arch,
    version,
    versions,
    argv,
    pid,
    cwd,
    uptime,
    emitWarning,
    exit,
  },
  ...{ on: ignore, once: ignore, off: ignore, addListener: ignore, removeListener: ignore, emit: () => false },
};

export default process;
