import { wallClockMillis } from "#host";

export interface Time {
  /** Whole seconds since 1970. */
  now(): number;
  nowMillis(): number;
  /** Such as `2025-01-16T10:30:00.123Z`. */
  nowIso(): string;
  sleep(milliseconds: number): Promise<void>;
}

export const time: Time = {
  now: () => Math.floor(wallClockMillis() / 1000),
  nowMillis: () => wallClockMillis(),
  nowIso: () => new Date(wallClockMillis()).toISOString(),
  sleep: (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds)),
};
