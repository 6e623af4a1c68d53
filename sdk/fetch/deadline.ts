import { FetchError } from "./error.ts";

interface Work<Result> {
  outcome: Promise<Result>;
  cancel(): void;
}

/** The largest delay that timers take everywhere, about 24 days. */
export const MAX_DELAY = 2 ** 31 - 1;

export function abortError(call: string, { reason }: AbortSignal): FetchError {
  const kind = reason?.name === "TimeoutError" ? "timeout" : "aborted";
  return new FetchError(kind, `${call} was aborted`, { cause: reason });
}

export function checkTimeout(timeout: number): void {
  if (!(timeout > 0)) throw new FetchError("invalid_request", "Invalid request: timeout must be above 0");
}

export const timedOut = (call: string, timeout: number): FetchError =>
  new FetchError("timeout", `${call} took over ${timeout} ms`);

/** One time limit and abort signal over the steps of a call, which run one after another. */
export class Deadline {
  private readonly endsAt: number;
  private failure: FetchError | undefined;
  private interrupt: ((failure: FetchError) => void) | undefined;
  /** Stops the timer and leaves the signal. */
  readonly release: () => void;

  constructor(call: string, timeout: number, signal: AbortSignal | undefined) {
    checkTimeout(timeout);
    const fail = (failure: FetchError): void => {
      this.failure ??= failure;
      this.interrupt?.(this.failure);
    };
    const onAbort = (): void => fail(abortError(call, signal as AbortSignal));
    const onTimeout = (): void => fail(timedOut(call, timeout));
    const timer = setTimeout(onTimeout, Math.min(timeout, MAX_DELAY));
    this.endsAt = performance.now() + timeout;
    if (signal?.aborted) onAbort();
    signal?.addEventListener("abort", onAbort);
    this.release = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", onAbort);
    };
  }

  /** Whether there is still time after a pause of this length. */
  allows(pause: number): boolean {
    return pause !== Number.POSITIVE_INFINITY && !this.failure && performance.now() + pause < this.endsAt;
  }

  run<Result>(start: () => Work<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      const work = start();
      this.interrupt = (failure) => {
        work.cancel();
        reject(failure);
      };
      work.outcome.then(resolve, reject);
    });
  }

  sleep(milliseconds: number): Promise<void> {
    return this.run(() => {
      let timer: ReturnType<typeof setTimeout>;
      const outcome = new Promise<void>((resolve) => {
        timer = setTimeout(resolve, milliseconds);
      });
      return { outcome, cancel: () => clearTimeout(timer) };
    });
  }
}
