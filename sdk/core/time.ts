import { currentScope, wallClockMillis } from "#host";
import { onHangUp } from "../host/scope.ts";

/** The clock. */
export interface Time {
  /** Whole seconds since 1970. */
  now(): number;
  /** Milliseconds since 1970. */
  nowMillis(): number;
  /** Such as `2025-01-16T10:30:00.123Z`. */
  nowIso(): string;
  /** Waits. If the client of a streamed response hangs up meanwhile, it throws an `AbortError` to stop the producer. */
  sleep(milliseconds: number): Promise<void>;
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      forget();
      resolve();
    }, milliseconds);
    const forget = onHangUp(currentScope(), () => {
      clearTimeout(timer);
      reject(Object.assign(new Error("The client hung up"), { name: "AbortError" }));
    });
  });
}

/** The clock. Read it during a request: a value read as the module loads would be that of the build. */
export const time: Time = {
  now: () => Math.floor(wallClockMillis() / 1000),
  nowMillis: () => wallClockMillis(),
  nowIso: () => new Date(wallClockMillis()).toISOString(),
  sleep,
};
