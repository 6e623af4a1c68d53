import type { Settings } from "../core/settings.ts";
import type { Dialect } from "./dialect.ts";

const MiB = 1024 * 1024;

export type Limits = ReturnType<typeof readLimits>;

export function readLimits(settings: Settings, dialect: Dialect) {
  const poolSize = settings.integer("MIKCAR_SQL_POOL_SIZE", 10);
  return {
    timeout: settings.duration("MIKCAR_SQL_TIMEOUT", 20_000),
    wait: settings.duration("MIKCAR_SQL_WAIT", 10_000),
    poolSize,
    maxTransactions: settings.integer("MIKCAR_SQL_MAX_TRANSACTIONS", poolSize),
    transactionIdle: settings.duration("MIKCAR_SQL_TRANSACTION_IDLE", 5000),
    // On SQLite every other write waits for the transaction, and must not run out of time by that.
    transactionTimeout: settings.duration("MIKCAR_SQL_TRANSACTION_TIMEOUT", dialect === "sqlite" ? 8000 : 30_000),
    maxRows: settings.integer("MIKCAR_SQL_MAX_ROWS", 10_000),
    // Well inside the longest string that V8 can make.
    maxBytes: Math.min(settings.bytes("MIKCAR_SQL_MAX_RESULT", 16 * MiB), 200 * MiB),
    maxStatements: settings.integer("MIKCAR_SQL_MAX_STATEMENTS", 10_000),
    scriptTimeout: settings.duration("MIKCAR_SCRIPT_TIMEOUT", 5000),
    scriptMemory: Math.min(settings.bytes("MIKCAR_SCRIPT_MEMORY", 64 * MiB), 2000 * MiB),
  };
}
