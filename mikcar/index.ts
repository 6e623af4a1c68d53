export type { ServiceName } from "./built-in.ts";
export type { MikcarOptions } from "./config.ts";
export { ConfigError, ServiceError, type ServiceErrorOptions } from "./core/errors.ts";
export type { LogFields, Logger, LogLevel } from "./core/log.ts";
export type { Reply, Route, Service, ServiceContext, ServiceFactory, ServiceRequest } from "./core/service.ts";
export type { Environment, Settings } from "./core/settings.ts";
export type { MigrateResult } from "./migrate/apply.ts";
export { type MigrateOptions, migrate } from "./migrate/index.ts";
export { type Mikcar, startMikcar } from "./start.ts";
