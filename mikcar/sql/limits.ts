import type { Settings } from "../core/settings.ts";

const MiB = 1024 * 1024;

export type Limits = ReturnType<typeof readLimits>;

export function readLimits(settings: Settings) {
  return {
    timeout: settings.duration("MIKCAR_SQL_TIMEOUT", 20_000),
    wait: settings.duration("MIKCAR_SQL_WAIT", 10_000),
    poolSize: settings.integer("MIKCAR_SQL_POOL_SIZE", 10),
    maxRows: settings.integer("MIKCAR_SQL_MAX_ROWS", 10_000),
    // Well inside the longest string that V8 can make.
    maxBytes: Math.min(settings.bytes("MIKCAR_SQL_MAX_RESULT", 16 * MiB), 200 * MiB),
    maxStatements: settings.integer("MIKCAR_SQL_MAX_STATEMENTS", 10_000),
    scriptTimeout: settings.duration("MIKCAR_SCRIPT_TIMEOUT", 5000),
    scriptMemory: Math.min(settings.bytes("MIKCAR_SCRIPT_MEMORY", 64 * MiB), 2000 * MiB),
  };
}
