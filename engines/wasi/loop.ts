// The event loop of a request: timers and WASI pollables. Whatever is pending when the request ends is dropped.
import type { Pollable } from "#wasi";
import { dropPollable, nowNanos, poll, subscribeNanos } from "#wasi";
import type { Failure } from "../../sdk/host/outbound.ts";
import { currentScope } from "./system.ts";

export interface Timer {
  due: number;
  run(): void;
}

/** A host operation under way. It leaves `operations` when it ends. */
export interface Operation {
  /** Fails it. */
  end(failure: Failure): void;
  /** Releases what it holds, and tells nobody. */
  abandon(): void;
}

export const timers: Map<number | object, Timer> = /* @__PURE__ */ new Map();
export const operations: Set<Operation> = /* @__PURE__ */ new Set();

/** What the operations wait for and, at the same index, what to do when it is ready. */
const watched: Pollable[] = [];
const callbacks: (() => void)[] = [];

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

export function watch(pollable: Pollable, onReady: () => void): Pollable {
  callbacks[watched.length] = onReady;
  watched[watched.length] = pollable;
  return pollable;
}

/** Also releases it. */
export function unwatch(pollable: Pollable): undefined {
  const last = watched.length - 1;
  if (watched[last] === pollable) watched.length = callbacks.length = last;
  else {
    const at = watched.indexOf(pollable);
    watched.splice(at, 1);
    callbacks.splice(at, 1);
  }
  dropPollable(pollable);
}

/** Whether a turn of the loop could run anything. An open call that nothing is reading waits for nothing. */
export function hasPendingWork(): boolean {
  return watched.length > 0 || timers.size > 0;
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
  const alarm = subscribeNanos(untilDue > 0 ? Math.ceil(Math.min(untilDue, longestWait) * 1e6) : 0);
  const count = watched.length;
  let ready: ArrayLike<number>;
  try {
    watched[count] = alarm;
    ready = poll(watched);
  } finally {
    watched.length = count;
    dropPollable(alarm);
  }
  // Due timers and ready streams take turns, so that neither starves the other.
  const onReady = callbacks[ready.length === 1 ? (ready[0] as number) : Math.min(...Array.from(ready))];
  if (earliest && untilDue <= 0 && (!onReady || !ranTimerLast)) {
    ranTimerLast = true;
    earliest.run();
  } else {
    ranTimerLast = false;
    onReady?.();
  }
}
