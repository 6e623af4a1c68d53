import {
  createTableRelationsHelpers,
  DefaultLogger,
  type DrizzleConfig,
  extractTablesRelationalConfig,
  type Logger,
  type RelationalSchemaConfig,
  type TablesRelationalConfig,
} from "drizzle-orm";
import type { IsolationLevel, LeaseOptions } from "../sidecar/db-lease.ts";

/** Drizzle's own settings: `schema`, `logger` and `casing`. A `cache` would not outlive a component's instance. */
export type MikDrizzleConfig<Schema extends Record<string, unknown>> = Omit<DrizzleConfig<Schema>, "cache">;

/** What every session of one `drizzle()` shares. */
export interface Setup<Dialect> {
  dialect: Dialect;
  schema: RelationalSchemaConfig<TablesRelationalConfig> | undefined;
  options: { logger?: Logger };
}

export function setUp<Dialect>(dialect: Dialect, config: MikDrizzleConfig<Record<string, unknown>>): Setup<Dialect> {
  if (typeof config !== "object" || "cache" in config || "connection" in config || "client" in config) {
    throw new TypeError("drizzle() takes { schema, logger, casing }. The sidecar's DATABASE_URL names the database.");
  }
  const logger = config.logger === true ? new DefaultLogger() : config.logger;
  const options = logger ? { logger } : {};
  if (!config.schema) return { dialect, schema: undefined, options };
  const { tables, tableNamesMap } = extractTablesRelationalConfig(config.schema, createTableRelationsHelpers);
  return { dialect, schema: { fullSchema: config.schema, schema: tables, tableNamesMap }, options };
}

export const leaseOptions = (config: { isolationLevel?: IsolationLevel; accessMode?: string } = {}): LeaseOptions => ({
  isolation: config.isolationLevel,
  readOnly: config.accessMode === "read only",
});
