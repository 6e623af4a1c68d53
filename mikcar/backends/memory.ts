import type { ServiceError } from "../core/errors.ts";
import type { Settings } from "../core/settings.ts";
import { storeFull } from "./failures.ts";

/** The bytes that each `memory://` backend may hold. */
export const memoryLimit = (settings: Settings): number => settings.bytes("MIKCAR_MEMORY_LIMIT", 256 * 1024 * 1024);

export const memoryFull = (what: string, limit: number): ServiceError =>
  storeFull(`The in-memory ${what} has reached its limit of ${limit} bytes (MIKCAR_MEMORY_LIMIT)`);
