import { isIP } from "node:net";
import { checkServerIdentity, type TLSSocket } from "node:tls";
import type { Connection as Client, ConnectionOptions } from "mysql2";
import { ConfigError } from "../../core/errors.ts";
import { decodeLeniently } from "../../core/urls.ts";
import { isTlsOption, readTlsSettings, type TlsSettings, verifiesServer, withTlsAdvice } from "../tls.ts";
import type { Driver } from "./values.ts";
import { socketOf } from "./wire.ts";

export interface Address extends TlsSettings {
  options: ConnectionOptions & { host: string };
}

export function addressOf(url: string): Address {
  if (!URL.canParse(url)) {
    throw new ConfigError("DATABASE_URL is not a valid URL. Percent-encode any / # ? or @ in the password.");
  }
  const { hostname, port, username, password, pathname, searchParams } = new URL(url);
  return {
    ...readTlsSettings(
      [...searchParams].filter(([name]) => isTlsOption(name)),
      "verify-ca",
    ),
    options: {
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port || 3306),
      socketPath: searchParams.get("socket") ?? undefined,
      user: decodeLeniently(username),
      password: decodeLeniently(password),
      database: decodeLeniently(pathname.slice(1)),
    },
  };
}

export async function connectTo(address: Address, driver: Driver, more: ConnectionOptions): Promise<Client> {
  const { options, mode, context } = address;
  // A new object each time, as the driver would resume a TLS session, which shows no certificate.
  const ssl = { ...context, rejectUnauthorized: verifiesServer(mode), verifyIdentity: mode === "verify-full" };
  const client = driver.createConnection({ ...more, ...options, ssl: mode === "disable" ? undefined : ssl });
  const checksAddress = mode === "verify-full" && isIP(options.host) !== 0;
  // For an IP address the driver names no host, so Node checks the certificate against this, or else "localhost".
  if (checksAddress) Object.assign(socketOf(client), { _host: options.host });
  try {
    await new Promise((resolve, reject) => client.once("connect", resolve).on("error", reject));
    // Once more through the public interface, in case Node stops reading `_host`.
    const fault =
      checksAddress && checkServerIdentity(options.host, (socketOf(client) as TLSSocket).getPeerCertificate());
    if (fault) throw fault;
    return client;
  } catch (error) {
    socketOf(client).destroy();
    if (mode !== "prefer" || (error as { code?: string }).code !== "HANDSHAKE_NO_SSL_SUPPORT")
      throw withTlsAdvice(error);
    return connectTo({ ...address, mode: "disable" }, driver, more);
  }
}
