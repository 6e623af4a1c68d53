// What the two component hosts share. An instance serves one request at a time.
import { getRandomBytes } from "#wasi";
import { readVariable, writeStderr } from "../../bridge/wasi.ts";
import { encodeUtf8 } from "../../sdk/core/utf8.ts";
import type { Scope } from "../../sdk/host/scope.ts";

/** Unset while the build takes its snapshot, when there is no host to ask and nothing may be kept. */
let current: Scope | undefined;

export function setScope(scope: Scope | undefined): void {
  current = scope;
}

export function currentScope(): Scope | undefined {
  return current;
}

export function requireRequest(what: string): void {
  if (!current) throw new Error(`${what} works only during a request, not while the module loads`);
}

export function readEnvironment(name: string): string | undefined {
  return current && readVariable(name);
}

export const placeholderFor = undefined;

export function wallClockMillis(): number {
  return Date.now();
}

export function randomBytes(count: number): Uint8Array {
  requireRequest("The random source");
  return getRandomBytes(count);
}

export function writeLog(line: string): void {
  if (current) writeStderr(encodeUtf8(`${line}\n`));
}
