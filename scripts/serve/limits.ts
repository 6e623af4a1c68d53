/** What one request may use, on either runtime. */
export interface Limits {
  /** Milliseconds from a request's start to the end of its work, waiting included. 0 is no limit. */
  timeout: number;
  /** The bytes to which each of an instance's linear memories may grow. */
  maxMemory: number;
}

/** The timeout is long so that long polls and streams live. */
export const DEFAULT_LIMITS: Limits = { timeout: 600_000, maxMemory: 2 ** 30 };

/** All that 32-bit WebAssembly can address. */
export const LARGEST_MEMORY = 2 ** 32;

/** Node's timers hold less than 25 days. */
export const LONGEST_TIMEOUT = 24 * 24 * 3_600_000;
