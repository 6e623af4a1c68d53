// The host on Node: tests, `mik dev` and plain scripts. Its exports are the contract that every other host meets.
import { AsyncLocalStorage } from "node:async_hooks";
import { randomFillSync } from "node:crypto";
import type { Scope } from "./scope.ts";

export { send } from "./node-outbound.ts";
export { decodeUtf8, encodeUtf8, profileJson, stringifyPlain } from "./web-text.ts";

const scopes = /* @__PURE__ */ new AsyncLocalStorage<Scope>();

export function withScope<Result>(scope: Scope, work: () => Result): Result {
  return scopes.run(scope, work);
}

export function currentScope(): Scope | undefined {
  return scopes.getStore();
}

export function readEnvironment(name: string): string | undefined {
  const variables = currentScope()?.env ?? process.env;
  return Object.hasOwn(variables, name) ? variables[name] : undefined;
}

/** Set only while a build inspects the app, to stand in for required settings. */
export const standInFor = undefined as ((name: string) => string) | undefined;

export function wallClockMillis(): number {
  return Date.now();
}

export function randomBytes(count: number): Uint8Array {
  return randomFillSync(new Uint8Array(count));
}

export function writeLog(line: string): void {
  const onLog = currentScope()?.onLog;
  if (onLog) onLog(line);
  else process.stderr.write(`${line}\n`);
}

/** An engine's stack trace with the places in the user's source files. */
export function mapStack(stack: string): string {
  return stack;
}
