// The host on Node: tests, `mik dev` and plain scripts. Its exports are the contract that every other host meets.
import { randomFillSync } from "node:crypto";
import { currentScope } from "./node-scope.ts";

export { openCall, send } from "./node-outbound.ts";
export { currentScope, withScope } from "./node-scope.ts";
export { decodeUtf8, encodeUtf8, profileJson, scanJson, stringifyPlain } from "./web-text.ts";

export function readEnvironment(name: string): string | undefined {
  const variables = currentScope()?.env ?? process.env;
  return Object.hasOwn(variables, name) ? variables[name] : undefined;
}

/** Set only while a build inspects the app, to give placeholders for required settings. */
export const placeholderFor = undefined as ((name: string) => string) | undefined;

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

/** Where set, gzips a whole body far faster than JavaScript does on that engine. */
export const nativeGzip = undefined as ((bytes: Uint8Array) => Promise<Uint8Array>) | undefined;
