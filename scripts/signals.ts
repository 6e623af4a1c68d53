import { constants } from "node:os";

const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** npm passes on a Ctrl-C that the terminal has already sent us. */
const ECHO_TIME = 500;

/** Someone at a terminal will wait less than a supervisor does, which is commonly 10 s. */
const DRAIN_TIME = { SIGINT: 2000, SIGHUP: 2000, SIGTERM: 8000 };

let onStop: ((drainTime: number) => void) | undefined;
let firstSignalAt: number | undefined;

/** Turns signals into an orderly exit, so that exit hooks end child processes and clear the progress line. */
export function handleSignals(): void {
  for (const signal of signals) {
    process.on(signal, () => {
      firstSignalAt ??= performance.now();
      if (onStop && performance.now() - firstSignalAt < ECHO_TIME) onStop(DRAIN_TIME[signal]);
      else process.exit(128 + constants.signals[signal]);
    });
  }
}

/** Resolves at the first signal, with the time that running requests get. A second signal ends the process. */
export function stopRequested(): Promise<number> {
  return new Promise((resolve) => {
    onStop = resolve;
  });
}
