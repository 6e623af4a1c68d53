import type { Engine } from "../../wasi/handler.ts";
import { hasPendingWork, turn } from "../../wasi/loop.ts";

// Taken before the request's own timers replace them.
const { setTimeout: setEngineTimer, clearTimeout: clearEngineTimer } = globalThis;

const IDLE_CHECK_MILLIS = 2;
/** The engine's own work, such as reading a `Blob`, cannot be seen from here, so a quiet spell is given this long. */
const GRACE_MILLIS = 250;
const ENGINE_FETCH_GRACE_MILLIS = 30_000;

/** Set once the request has called the engine's own `fetch`, and aborted when the request ends. */
let engineFetches: AbortController | undefined;

/** Keeps a call through the global `fetch` from reaching into the next request. */
export function installScopedFetch(): void {
  const engineFetch = globalThis.fetch;
  globalThis.fetch = (input, init) =>
    new Promise((resolve, reject) => {
      engineFetches ??= new AbortController();
      const ended = engineFetches.signal;
      const signal = init?.signal ? AbortSignal.any([init.signal, ended]) : ended;
      engineFetch(input, { ...init, signal }).then(
        (response) => ended.aborted || resolve(response),
        (error) => ended.aborted || reject(error),
      );
    });
}

export const engine: Engine = {
  drain() {
    engineFetches?.abort();
    engineFetches = undefined;
  },
  // The engine runs promise callbacks by itself, and a timer of its own fires once none is left.
  settle: (pending, finish) =>
    new Promise((resolve) => {
      let idleMillis = 0;
      let isDone = false;
      let timer = setEngineTimer(pump, 0);

      function done(value: Awaited<typeof pending> | undefined): void {
        if (isDone) return;
        isDone = true;
        clearEngineTimer(timer);
        resolve(finish(value));
      }

      function pump(): void {
        const isBusy = hasPendingWork();
        idleMillis = isBusy ? 0 : idleMillis + IDLE_CHECK_MILLIS;
        if (isBusy) turn(engineFetches ? IDLE_CHECK_MILLIS : GRACE_MILLIS);
        if (idleMillis > (engineFetches ? ENGINE_FETCH_GRACE_MILLIS : GRACE_MILLIS)) done(undefined);
        else timer = setEngineTimer(pump, isBusy ? 0 : IDLE_CHECK_MILLIS);
      }

      pending.then((value) => done(value as Awaited<typeof pending>));
    }),
};
