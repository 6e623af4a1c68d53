import { setMaxListeners } from "node:events";
import { embeddedUrl, openBuiltIn, type ServiceName, serviceNames, urlVariable } from "./built-in.ts";
import { dataDirFrom, type MikcarOptions, resolveBinding } from "./config.ts";
import { withDeadline } from "./core/deadline.ts";
import { ConfigError } from "./core/errors.ts";
import { createExchange } from "./core/exchange.ts";
import { healthService } from "./core/health.ts";
import { createLogger, type Logger, logLevelFrom } from "./core/log.ts";
import { openTraceExporter, type TraceExporter } from "./core/otlp.ts";
import { type Listener, listen } from "./core/server.ts";
import type { Service, ServiceContext } from "./core/service.ts";
import { readSettings } from "./core/settings.ts";
import { credentialsIn, redactUrl } from "./core/urls.ts";
import type { SqlService } from "./sql/index.ts";

/** A running sidecar. */
export interface Mikcar {
  /** The base URL, for `MIKCAR_URL`. */
  url: string;
  port: number;
  /** The variables with which a handler reaches this sidecar: `MIKCAR_URL`, `SIDECAR_TOKEN` and `MIKCAR_DIALECT`. */
  env: Record<string, string>;
  /** Stops listening, lets running requests finish and closes the backends. */
  close(): Promise<void>;
}

type Closable = Pick<Service, "name" | "close">;

const CLOSE_TIMEOUT = 5000;
const SECRET_VARIABLE = /^(SIDECAR|AUTH|VAULT|AWS|GCP|GOOGLE)_.*(TOKEN|KEY)$|^PGPASSWORD$/;

async function openNamed(name: ServiceName, options: MikcarOptions, context: ServiceContext): Promise<Service> {
  if (!serviceNames.includes(name)) {
    throw new ConfigError(`There is no service ${JSON.stringify(name)}. Choose from ${serviceNames.join(", ")}.`);
  }
  const { env, log } = context;
  const mounted = (service: Service) => Object.assign(service, { prefix: options.prefixes?.[name] ?? service.prefix });
  if (name === "password") return mounted((await import("./password/index.ts")).passwordService(context));
  const url =
    (options.urls?.[name] ?? env[urlVariable(name)])?.trim() || embeddedUrl(name, dataDirFrom(options.dataDir, env));
  for (const secret of credentialsIn(url)) log.conceal(secret);
  const service = await openBuiltIn(name, url, context);
  log.info("Service started", { service: name, backend: redactUrl(url) });
  return mounted(service);
}

async function closeAll(services: readonly Closable[], log: Logger): Promise<void> {
  const close = async (service: Closable) => {
    try {
      await withDeadline(Promise.resolve(service.close?.()), CLOSE_TIMEOUT, () => new Error("No answer in time"));
    } catch (error) {
      log.warn("A service did not close cleanly", { service: service.name, error });
    }
  };
  await Promise.all(services.map(close));
}

/**
 * Starts the sidecar in this process.
 *
 * @example
 * ```ts
 * import { startMikcar } from "mik-sdk/mikcar";
 *
 * const sidecar = await startMikcar({ port: 0, token: crypto.randomUUID(), services: ["sql", "kv"] });
 * console.log(sidecar.env);
 * await sidecar.close();
 * ```
 */
export async function startMikcar(options: MikcarOptions = {}): Promise<Mikcar> {
  const env = options.env ?? process.env;
  const { host, port, access } = resolveBinding(options, env);
  const settings = readSettings(env);
  const bodyLimit = settings.bytes("MIKCAR_BODY_LIMIT", 10 * 1024 * 1024);
  const requestTimeout = settings.duration("MIKCAR_REQUEST_TIMEOUT", 30_000);
  const drainTimeout = settings.duration("MIKCAR_DRAIN_TIMEOUT", 25_000);

  const writeLog = options.writeLog ?? ((line) => process.stderr.write(`${line}\n`));
  const log = createLogger(logLevelFrom(env, options.logLevel ?? "info"), writeLog);
  log.conceal(access.token ?? "");
  for (const name in env) if (SECRET_VARIABLE.test(name)) log.conceal(env[name] ?? "");

  const stop = new AbortController();
  const stopping = stop.signal;
  setMaxListeners(0, stopping);
  const context: ServiceContext = { env, log, settings, stopping };

  const services: Service[] = [];
  /** Those that `/ready` reports on. */
  const backed: Service[] = [];
  let sql: SqlService | undefined;
  let traces: TraceExporter | undefined;
  let listener: Listener;
  const closeBackends = () => closeAll(traces ? [...services, { name: "traces", close: traces.close }] : services, log);
  try {
    const collector = options.otlpEndpoint || env.OTLP_ENDPOINT;
    if (collector)
      traces = await openTraceExporter(collector, options.serviceName || env.OTLP_SERVICE_NAME || "mikcar");
    for (const entry of new Set(options.services ?? serviceNames)) {
      if (typeof entry === "string") services.push(await openNamed(entry, options, context));
      else services.push(typeof entry === "function" ? await entry(context) : entry);
      if (entry !== "password") backed.push(services.at(-1) as Service);
      if (entry === "sql") sql = services.at(-1) as SqlService;
    }
    if (options.migrations !== undefined) {
      if (!sql) throw new ConfigError("Migrations need the sql service. Add --sql.");
      await sql.migrate(options.migrations);
    }
    const exchange = createExchange({
      services: [healthService(backed, log, stopping), ...services],
      access,
      bodyLimit,
      requestTimeout,
      log,
      stopping,
      recordSpan: traces?.record,
    });
    listener = await listen(exchange, host, port);
  } catch (error) {
    stop.abort();
    await closeBackends();
    throw error;
  }

  const reachableAt = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host;
  const url = `http://${reachableAt.includes(":") ? `[${reachableAt}]` : reachableAt}:${listener.port}`;
  log.info("Listening", { url, host, auth: access.token !== undefined });

  async function shutDown(): Promise<void> {
    stop.abort();
    const cut = await listener.drain(drainTimeout);
    if (cut > 0) log.warn("Cut off requests that outlasted MIKCAR_DRAIN_TIMEOUT", { requests: cut });
    await closeBackends();
    log.info("Stopped");
  }
  let closing: Promise<void> | undefined;
  const clientEnv: Record<string, string> = { MIKCAR_URL: url };
  if (access.token) clientEnv.SIDECAR_TOKEN = access.token;
  if (sql) clientEnv.MIKCAR_DIALECT = sql.dialect;
  return { url, port: listener.port, env: clientEnv, close: () => (closing ??= shutDown()) };
}
