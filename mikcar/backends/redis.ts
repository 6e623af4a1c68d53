import { createHash } from "node:crypto";
import { isIP } from "node:net";
import type { Redis } from "ioredis";
import { loadDriver } from "../core/drivers.ts";
import { ConfigError, messageOf, ServiceError } from "../core/errors.ts";
import type { ServiceContext } from "../core/service.ts";
import { SharedConnection } from "./connection.ts";
import { backendTimeout, conflict, outOfReach, refusedBy, storeFull } from "./failures.ts";
import { parseBackendUrl, readAuthority } from "./url.ts";

export type RedisArgument = string | number | Buffer;

export interface RedisScript {
  source: string;
  sha: string;
}

export interface RedisLink {
  /** Goes before every key. */
  prefix: string;
  /** Strings in the reply are Buffers. */
  command<Result>(name: string, args: RedisArgument[]): Promise<Result>;
  script<Result>(script: RedisScript, keys: string[], args?: RedisArgument[]): Promise<Result>;
  close(): Promise<void>;
}

export const lua = (source: string): RedisScript => ({ source, sha: createHash("sha1").update(source).digest("hex") });

function explain(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const message = messageOf(error);
  if ((error as Error).name !== "ReplyError" || /\b(LOADING|BUSY|READONLY|MASTERDOWN|NOREPLICAS)\b/.test(message)) {
    return outOfReach("Redis", error);
  }
  if (/\bWRONGTYPE\b/.test(message)) return conflict("WRONG_TYPE", "Redis holds another type of value under this name");
  if (/\bOOM\b/.test(message)) return storeFull("Redis is out of memory", error);
  return refusedBy("Redis", error);
}

/** Connects on first use. A command is never sent twice, since an increment or a push must not happen twice. */
export async function openRedis(url: string, { settings }: ServiceContext): Promise<RedisLink> {
  const { scheme, host, port, user, password, path, options } = parseBackendUrl(url, ["prefix", "ca"]);
  if (!/^\d*$/.test(path)) throw new ConfigError("The path of a Redis URL must be a database number, as in /0");
  const ca = readAuthority(options.ca, scheme !== "rediss" && "start it with rediss://");
  // Node sends no server name unless told to, and hosted Redis is often routed by it.
  const tls = scheme === "rediss" ? { ca, servername: isIP(host) ? undefined : host } : undefined;
  const timeout = backendTimeout(settings);
  const driver = await loadDriver<typeof import("ioredis")>("ioredis", "Redis");

  const connection = new SharedConnection<Redis>(async (lost) => {
    const client = new driver.Redis({
      host,
      port: port ?? 6379,
      username: user || undefined,
      password: password || undefined,
      tls,
      protocol: 2,
      lazyConnect: true,
      retryStrategy: null,
      enableOfflineQueue: false,
      enableReadyCheck: false,
      connectTimeout: timeout,
      socketTimeout: timeout,
    });
    // A failed connect only says "Connection is closed"; the reason comes as an event.
    let reason: unknown;
    client.on("close", lost).on("error", (error) => {
      reason ??= error;
    });
    try {
      await client.connect();
      // Given as an option, a database that does not exist would silently leave us in database 0.
      if (path) await client.select(path);
      return client;
    } catch (error) {
      client.disconnect();
      throw reason ?? error;
    }
  });

  async function use<Result>(work: (client: Redis) => Promise<unknown>): Promise<Result> {
    let client: Redis | undefined;
    try {
      client = await connection.get();
      return (await work(client)) as Result;
    } catch (error) {
      // After a failover the address may lead to the new primary, but only on a new connection.
      if (/\bREADONLY\b/.test(messageOf(error))) client?.disconnect();
      throw explain(error);
    }
  }

  return {
    prefix: options.prefix ?? "",
    command: (name, args) => use((client) => client.callBuffer(name, args)),
    script: ({ source, sha }, keys, args = []) =>
      use((client) =>
        client.callBuffer("EVALSHA", [sha, keys.length, ...keys, ...args]).catch((error) => {
          if (!messageOf(error).startsWith("NOSCRIPT")) throw error;
          return client.callBuffer("EVAL", [source, keys.length, ...keys, ...args]);
        }),
      ),
    close: () => connection.close((client) => client.disconnect()),
  };
}
