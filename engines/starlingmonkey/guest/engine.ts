import type { Engine } from "../../wasi/handler.ts";
import { hasPendingWork, turn } from "../../wasi/loop.ts";

// Taken before the request's own timers replace them.
const { setTimeout: setEngineTimer, clearTimeout: clearEngineTimer } = globalThis;

const IDLE_CHECK_MILLIS = 2;
/** The engine's own work, such as a digest, cannot be seen from here, so a quiet spell is given this long. */
const GRACE_MILLIS = 250;

export const engine: Engine = {
  drain() {},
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
        if (isBusy) turn(GRACE_MILLIS);
        if (idleMillis > GRACE_MILLIS) done(undefined);
        else timer = setEngineTimer(pump, isBusy ? 0 : IDLE_CHECK_MILLIS);
      }

      pending.then((value) => done(value as Awaited<typeof pending>));
    }),
};
