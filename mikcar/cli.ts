#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { serviceNames } from "./built-in.ts";
import { parsePort } from "./config.ts";
import { ConfigError, messageOf } from "./core/errors.ts";
import { startMikcar } from "./start.ts";

const usage = `Usage: mikcar [--all | services] [options]

Services, each on the embedded backend unless its variable is set:
  --sql        DATABASE_URL  sqlite://  postgres://  mysql://  memory://
  --kv         KV_URL        file://  redis://  memory://
  --storage    STORAGE_URL   file://  s3://  gs://  memory://
  --queue      QUEUE_URL     file://  redis://  amqp://  memory://
  --secrets    SECRETS_URL   env://  vault://  aws-sm://  gcp-sm://  memory://
  --email      EMAIL_URL     smtp://  smtps://  memory://
  --password   Hashes and checks passwords; it has no backend
  --all        All of them

Options:
  -p, --port N            PORT; 3001, and 0 takes a free one
  --host ADDRESS          MIKCAR_HOST; 127.0.0.1. Any but loopback needs a token or --no-auth
  --auth-token TOKEN      SIDECAR_TOKEN or AUTH_TOKEN
  --no-auth               Ask for no token
  --data-dir DIR          MIKCAR_DATA_DIR; .mikcar. Holds the embedded backends' files
  --migrations DIR        Apply the migrations in DIR to the database first
  --otlp-endpoint URL     OTLP_ENDPOINT; export traces over OTLP/gRPC
  --service-name NAME     OTLP_SERVICE_NAME; mikcar
  -V, --version
  -h, --help`;

function readFlags() {
  const [flag, text] = [{ type: "boolean" }, { type: "string" }] as const;
  const options = {
    ...{ all: flag, sql: flag, kv: flag, storage: flag, queue: flag, secrets: flag, email: flag, password: flag },
    port: { ...text, short: "p" },
    host: text,
    "auth-token": text,
    "no-auth": flag,
    "data-dir": text,
    migrations: text,
    "otlp-endpoint": text,
    "service-name": text,
    version: { ...flag, short: "V" },
    help: { ...flag, short: "h" },
  };
  try {
    return parseArgs({ options }).values;
  } catch (error) {
    throw new ConfigError(`${messageOf(error)}\nSee mikcar --help.`);
  }
}

async function main(): Promise<void> {
  const flags = readFlags();
  if (flags.help) return console.log(usage);
  if (flags.version) {
    const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
    return console.log(`mikcar ${version}`);
  }
  const services = serviceNames.filter((name) => flags.all || flags[name]);
  if (services.length === 0) throw new ConfigError(`Choose at least one service, or --all.\n\n${usage}`);

  const starting = startMikcar({
    services,
    port: flags.port === undefined ? undefined : parsePort(flags.port, "--port"),
    host: flags.host,
    token: flags["auth-token"],
    noAuth: flags["no-auth"],
    dataDir: flags["data-dir"],
    migrations: flags.migrations,
    otlpEndpoint: flags["otlp-endpoint"],
    serviceName: flags["service-name"],
  });
  let started = false;
  let signalled = false;
  const stop = () => {
    // During start-up, and on a second signal, there is no waiting.
    if (signalled || !started) process.exit(1);
    signalled = true;
    starting.then((sidecar) => sidecar.close()).then(() => process.exit(0));
  };
  process.on("SIGTERM", stop).on("SIGINT", stop);
  await starting;
  started = true;
}

main().catch((error) => {
  // Only the stack: a driver's error object can carry its connection settings.
  console.error(`mikcar: ${error instanceof ConfigError ? error.message : (error?.stack ?? error)}`);
  process.exit(1);
});
