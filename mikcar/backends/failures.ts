import { withDeadline } from "../core/deadline.ts";
import { ServiceError, unavailable } from "../core/errors.ts";
import type { Settings } from "../core/settings.ts";

/** How long an external backend may stay silent before the answer is a 503, in milliseconds. */
export const backendTimeout = (settings: Settings): number => settings.duration("MIKCAR_BACKEND_TIMEOUT", 10_000);

export const outOfReach = (system: string, cause?: unknown): ServiceError =>
  unavailable(`${system} is unavailable`, cause);

/** The backend answered, and trying again will not help: wrong credentials, a missing bucket. */
export const refusedBy = (system: string, cause: unknown): ServiceError =>
  new ServiceError(502, "BACKEND_ERROR", `${system} refused the request. The sidecar's log says why`, { cause });

export const storeFull = (message: string, cause?: unknown): ServiceError =>
  new ServiceError(507, "STORE_FULL", message, { cause });

export const conflict = (code: string, message: string): ServiceError => new ServiceError(409, code, message);

/** For a backend that speaks HTTP. No status means that no answer came. */
export function httpFailure(system: string, status: number | undefined, cause: unknown): ServiceError {
  if (cause instanceof ServiceError) return cause;
  const isRefusal = status !== undefined && status >= 300 && status < 500 && status !== 408 && status !== 429;
  return isRefusal ? refusedBy(system, cause) : outOfReach(system, cause);
}

export function answeredInTime<T>(system: string, timeout: number, work: Promise<T>): Promise<T> {
  return withDeadline(work, timeout, () => outOfReach(system, new Error(`No answer in ${timeout} ms`)));
}
