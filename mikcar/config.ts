import { DEFAULT_DATA_DIR, type ServiceName } from "./built-in.ts";
import { type AccessPolicy, isLoopback } from "./core/access.ts";
import { ConfigError } from "./core/errors.ts";
import type { LogLevel } from "./core/log.ts";
import type { Service, ServiceFactory } from "./core/service.ts";
import type { Environment } from "./core/settings.ts";

/** What `startMikcar` serves, where, and to whom. */
export interface MikcarOptions {
  /** Built-in services by name, and your own. Defaults to all the built-in ones. */
  services?: readonly (ServiceName | Service | ServiceFactory)[] | undefined;
  /** Where URLs and limits are read, in place of `process.env`. */
  env?: Environment | undefined;
  /** Backend URLs that win over `DATABASE_URL`, `KV_URL` and the like. */
  urls?: Partial<Record<ServiceName, string>> | undefined;
  /** Where built-in services are mounted, in place of `/<name>`. `""` is the root. */
  prefixes?: Partial<Record<ServiceName, string>> | undefined;
  /** 0 takes a free port. Defaults to `PORT`, then 3001. */
  port?: number | undefined;
  /** Defaults to `MIKCAR_HOST`, then 127.0.0.1. */
  host?: string | undefined;
  /** Defaults to `SIDECAR_TOKEN`, then `AUTH_TOKEN`. */
  token?: string | undefined;
  /** Asks for no token, even when one is set or the host is not loopback. */
  noAuth?: boolean | undefined;
  /** Web origins that may call the sidecar, as `https://app.example.com`. */
  allowedOrigins?: readonly string[] | undefined;
  /** Holds the files of services that have no URL. Defaults to `MIKCAR_DATA_DIR`, then `.mikcar`. */
  dataDir?: string | undefined;
  /** A folder of migrations to apply before the first request. */
  migrations?: string | undefined;
  /** The level used when `MIKCAR_LOG` and `RUST_LOG` name none. Defaults to `info`. */
  logLevel?: LogLevel | undefined;
  /** Gets each log line. Defaults to writing to stderr. */
  writeLog?: ((line: string) => void) | undefined;
  /** An OTLP/gRPC collector for traces. Defaults to `OTLP_ENDPOINT`. */
  otlpEndpoint?: string | undefined;
  /** The name on exported traces. Defaults to `OTLP_SERVICE_NAME`, then `mikcar`. */
  serviceName?: string | undefined;
}

export interface Binding {
  host: string;
  port: number;
  access: AccessPolicy;
}

export function parsePort(text: string, source: string): number {
  if (/^\d{1,5}$/.test(text.trim()) && Number(text) <= 65_535) return Number(text);
  throw new ConfigError(`${source} must be a port from 0 to 65535, not ${JSON.stringify(text)}`);
}

export function dataDirFrom(dataDir: string | undefined, env: Environment): string {
  return dataDir || env.MIKCAR_DATA_DIR || DEFAULT_DATA_DIR;
}

function tokenFrom(options: MikcarOptions, env: Environment): string | undefined {
  if (options.noAuth) return undefined;
  const token = options.token ?? (env.SIDECAR_TOKEN || env.AUTH_TOKEN || undefined);
  // A token read from a file often ends in a newline, which no header can carry.
  if (token === undefined || /^[!-~][ -~]*$/.test(token.trim())) return token?.trim();
  throw new ConfigError("The token must be printable ASCII, and not empty");
}

/** Where to listen and whom to let in. Refuses to open a tokenless sidecar to the network by accident. */
export function resolveBinding(options: MikcarOptions, env: Environment): Binding {
  const host = (options.host || env.MIKCAR_HOST || "127.0.0.1").replace(/^\[(.*)\]$/, "$1");
  const port = options.port ?? (env.PORT ? parsePort(env.PORT, "PORT") : 3001);
  const token = tokenFrom(options, env);
  if (token === undefined && !options.noAuth && !isLoopback(host)) {
    throw new ConfigError(`Listening on ${host} needs a token. Set SIDECAR_TOKEN, or pass --no-auth to let anyone in.`);
  }
  const allowedHosts = (env.MIKCAR_ALLOWED_HOSTS ?? "").toLowerCase().split(/[\s,]+/);
  return { host, port, access: { token, allowedHosts, allowedOrigins: options.allowedOrigins ?? [] } };
}
