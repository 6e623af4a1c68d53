// The event loop of a request: timers and WASI pollables. Whatever is pending when the request ends is dropped.
import type { Pollable } from "wasi:io/poll@0.2.12";
import { dropPollable, nowNanos, poll, subscribeNanos } from "#wasi";
import { currentScope } from "./system.ts";

export interface Timer {
  due: number;
  run(): void;
}

/** A pollable, and what to do when it is ready. */
export interface Wait {
  resource: Pollable;
  onReady(): void;
}

/** A host operation under way. It owns its pollables, and leaves `operations` when it ends. */
export interface Operation {
  waits: readonly Wait[];
  abandon(): void;
}

export const timers: Map<number | object, Timer> = /* @__PURE__ */ new Map();
export const operations: Set<Operation> = /* @__PURE__ */ new Set();

let origin: number | undefined;
let ranTimerLast = false;

/** Milliseconds since this instance first asked; 0 while the module loads. */
export function elapsedMillis(): number {
  const scope = currentScope();
  if (!scope) return 0;
  const time = nowNanos();
  if (scope.isWarmUp) return time / 1e6;
  origin ??= time;
  return (time - origin) / 1e6;
}

/** Whether a turn of the loop could run anything. An open call that nothing is reading waits for nothing. */
export function hasPendingWork(): boolean {
  if (timers.size > 0) return true;
  for (const operation of operations) if (operation.waits.length > 0) return true;
  return false;
}

export function dropPendingWork(): void {
  if (timers.size > 0) timers.clear();
  if (operations.size > 0) for (const operation of operations) operation.abandon();
}

/** Blocks until something is ready or `longestWait` has passed, and runs at most one callback. */
export function turn(longestWait = 60_000): void {
  let earliest: Timer | undefined;
  for (const timer of timers.values()) if (!earliest || timer.due < earliest.due) earliest = timer;
  const untilDue = earliest ? earliest.due - elapsedMillis() : longestWait;
  const waits: Wait[] = [];
  const pollables: Pollable[] = [];
  for (const { waits: own } of operations) {
    for (let index = 0; index < own.length; index++) {
      const wait = own[index] as Wait;
      waits.push(wait);
      pollables.push(wait.resource);
    }
  }
  const alarm = subscribeNanos(untilDue > 0 ? Math.ceil(Math.min(untilDue, longestWait) * 1e6) : 0);
  pollables.push(alarm);
  const ready = poll(pollables);
  dropPollable(alarm);
  // Due timers and ready streams take turns, so that neither starves the other.
  const wait = waits[ready.length === 1 ? (ready[0] as number) : Math.min(...Array.from(ready))];
  if (earliest && untilDue <= 0 && (!wait || !ranTimerLast)) {
    ranTimerLast = true;
    earliest.run();
  } else {
    ranTimerLast = false;
    wait?.onReady();
  }
}
