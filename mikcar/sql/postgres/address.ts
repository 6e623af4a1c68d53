import type { Client, ClientConfig } from "pg";
import { ConfigError } from "../../core/errors.ts";
import { isTlsOption, readTlsSettings, verifiesServer, withTlsAdvice } from "../tls.ts";
import type { Settings } from "./frames.ts";

const CONNECT_TIMEOUT = 5000;

/** What libpq takes from the environment where the URL is silent. */
const VARIABLES = {
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslcrl: "PGSSLCRL",
  channel_binding: "PGCHANNELBINDING",
};

export interface Address {
  /** The `query_timeout` of the URL in milliseconds, or 0. The driver's own would not stop the statement. */
  queryTimeout: number;
  /** `defaults` are sent at start-up, which makes them what RESET goes back to. Most poolers refuse that. */
  connect(defaults?: Settings): Promise<Client>;
}

/** pg uses channel binding where it is offered. This ends any other way of logging in, before a password is sent. */
function requireChannelBinding({ connection }: Client): void {
  let isBound = false;
  const refuse = () =>
    connection.stream.destroy(new Error("channel_binding=require, and the server does not offer it"));
  connection.prependListener("authenticationCleartextPassword", refuse);
  connection.prependListener("authenticationMD5Password", refuse);
  connection.prependListener("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
    if (!mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse();
  });
  connection.prependListener("authenticationSASLFinal", () => {
    isBound = true;
  });
  connection.prependListener("authenticationOk", () => {
    if (!isBound)
      connection.emit("error", new Error("channel_binding=require, and the server logged us in without it"));
  });
}

/** Reads the URL's TLS options as libpq does, and leaves the others to pg. */
export function addressOf(url: string, pg: typeof import("pg")): Address {
  const [base = "", query = ""] = url.split(/\?(.*)/s);
  const options = new URLSearchParams(query);
  for (const [name, variable] of Object.entries(VARIABLES)) {
    const value = process.env[variable];
    const isSet = options.has(name) || (name === "sslmode" && options.has("ssl"));
    if (value && !isSet) options.set(name, value);
  }
  const take = (name: string) => {
    const value = options.get(name) ?? undefined;
    options.delete(name);
    return value;
  };
  const queryTimeout = Number(take("query_timeout") ?? 0);
  if (!(Number.isInteger(queryTimeout) && queryTimeout >= 0)) {
    throw new ConfigError("The query_timeout of DATABASE_URL must be a whole number of milliseconds");
  }
  const channelBinding = take("channel_binding") ?? "disable";
  if (!["disable", "prefer", "require"].includes(channelBinding)) {
    throw new ConfigError("The channel_binding of DATABASE_URL must be disable, prefer or require");
  }
  const sslnegotiation = take("sslnegotiation");
  // pg checks the certificate under `require`, which libpq does not, and URLs that were written for pg count on that.
  const checksUnderRequire = take("uselibpqcompat") !== "true" && !options.has("sslrootcert");
  if (checksUnderRequire && options.get("sslmode") === "require") options.set("sslmode", "verify-full");
  for (const name of ["statement_timeout", "idle_in_transaction_session_timeout"]) take(name);
  const ownFlags = take("options") ?? process.env.PGOPTIONS ?? "";
  if (["disable", "prefer"].includes(options.get("gssencmode") ?? "")) take("gssencmode");
  if (options.get("sslsni") === "1") take("sslsni");

  const tlsOptions = [...options].filter(([name]) => isTlsOption(name));
  if (tlsOptions.length === 0 && (channelBinding === "require" || sslnegotiation === "direct")) {
    tlsOptions.push(["sslmode", "verify-full"]);
  }
  const { mode, context } = readTlsSettings(tlsOptions, "verify-full");
  const anyName = mode === "verify-full" ? {} : { checkServerIdentity: () => undefined };
  const others = new URLSearchParams([...options].filter(([name]) => !isTlsOption(name)));

  const create = (usesTls: boolean, defaults: Settings = {}) =>
    new pg.Client({
      connectionString: others.size > 0 ? `${base}?${others}` : base,
      ssl: usesTls && { ...context, ...anyName, rejectUnauthorized: verifiesServer(mode) },
      options: [ownFlags, ...Object.entries(defaults).map(([name, value]) => `-c ${name}=${value}`)].join(" ").trim(),
      sslnegotiation,
      enableChannelBinding: usesTls && channelBinding !== "disable",
      connectionTimeoutMillis: CONNECT_TIMEOUT,
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
      fallback_application_name: "mikcar",
    } as ClientConfig);
  try {
    create(mode !== "disable");
  } catch (error) {
    if (/sslnegotiation/.test(`${error}`)) throw new ConfigError(`DATABASE_URL: ${(error as Error).message}`);
    throw new ConfigError("DATABASE_URL is not a valid URL. Percent-encode any / # ? or @ in the password.");
  }

  async function connect(usesTls: boolean, defaults?: Settings): Promise<Client> {
    const client = create(usesTls, defaults);
    if (channelBinding === "require") requireChannelBinding(client);
    try {
      await client.connect();
      return client;
    } catch (error) {
      client.on("error", () => undefined).connection.stream.destroy();
      if (usesTls && mode === "prefer" && /does not support SSL/.test(`${error}`)) return connect(false, defaults);
      throw withTlsAdvice(error);
    }
  }
  return { queryTimeout, connect: (defaults) => connect(mode !== "disable", defaults) };
}
