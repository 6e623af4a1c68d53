import { log } from "../../sdk/core/log.ts";
import { elapsedMillis, timers } from "../wasi/loop.ts";
import { currentScope } from "../wasi/system.ts";

type Callback = (...values: unknown[]) => void;

let lastId = 0;

function schedule(callback: Callback, delay: unknown, values: unknown[], repeats: boolean): number {
  const id = ++lastId;
  const dueFromNow = (): number => elapsedMillis() + Math.max(Number(delay) || 0, 0);
  function run(): void {
    if (repeats) timers.set(id, { due: dueFromNow(), run });
    else timers.delete(id);
    try {
      callback(...values);
    } catch (error) {
      log.error("A timer's callback threw", { error });
    }
  }
  // A timer belongs to a request, so one set while the module loads never fires.
  if (currentScope()) timers.set(id, { due: dueFromNow(), run });
  return id;
}

function clear(id: number): void {
  timers.delete(id);
}

/** Replaces StarlingMonkey's timers too, which would outlive their request and could not wait beside a `fetch`. */
export function installTimers(): void {
  Object.assign(globalThis, {
    setTimeout: (callback: Callback, delay: unknown, ...values: unknown[]) => schedule(callback, delay, values, false),
    setInterval: (callback: Callback, delay: unknown, ...values: unknown[]) => schedule(callback, delay, values, true),
    clearTimeout: clear,
    clearInterval: clear,
  });
}
