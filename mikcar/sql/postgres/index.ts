import type { Client } from "pg";
import { loadDriver } from "../../core/drivers.ts";
import { ConfigError } from "../../core/errors.ts";
import type { Backend, Connection } from "../backend.ts";
import { databaseUnavailable } from "../errors.ts";
import { RowWriter } from "../rows.ts";
import { Binder } from "./binding.ts";
import { withParameter } from "./errors.ts";
import { PreparedReads } from "./prepared.ts";
import { Types } from "./types.ts";
import { Wire } from "./wire.ts";

const CONNECT_TIMEOUT = 5000;
const UNBOUND = { hints: [], values: [] };

/** Fixes the text forms that we read, whatever the server's defaults are. */
const SESSION = `SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET bytea_output = 'hex'; SET extra_float_digits = 3;
  SET standard_conforming_strings = on; SET client_encoding = 'UTF8'`;

function connectionOn(wire: Wire, types: Types, binder: Binder): Connection {
  const reads = new PreparedReads(wire);
  return {
    get broken() {
      return wire.broken;
    },
    set broken(broken) {
      wire.broken = broken;
    },
    async run({ sql, verb, readOnly }, params, output) {
      try {
        const binding = params.length > 0 ? await binder.bind(wire, sql, params) : UNBOUND;
        const { fields, rows, count } = await (readOnly && verb !== "EXPLAIN" && !wire.inTransaction
          ? reads.run(sql, binding, binder.era, output)
          : wire.execute(sql, binding.hints, binding.values, output));
        if (verb === "ALTER" || verb === "DROP") binder.forgetAll();
        if (!fields || !output) return { count };
        const writer = new RowWriter(await types.layoutOf(sql, fields, wire), output);
        for (const row of rows) writer.add(row);
        return writer.finish();
      } catch (error) {
        binder.forget(sql);
        throw withParameter(error, sql);
      }
    },
    async exec(sql) {
      await wire.simple(sql);
    },
    close: () => wire.close(),
  };
}

export async function postgresBackend(url: string): Promise<Backend> {
  const pg = await loadDriver<typeof import("pg")>("pg", "Postgres");
  const createClient = (): Client =>
    new pg.Client({
      connectionString: url,
      connectionTimeoutMillis: CONNECT_TIMEOUT,
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
      fallback_application_name: "mikcar",
    });
  try {
    createClient();
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    if (path) throw new ConfigError(`DATABASE_URL names the file ${path}, which cannot be read (${code})`);
    throw new ConfigError("DATABASE_URL is not a valid URL. Percent-encode any / # ? or @ in the password.");
  }
  const types = new Types();
  const binder = new Binder(types);

  return {
    dialect: "postgres",
    async connect({ timeout }) {
      const client = createClient();
      await client.connect().catch((error) => {
        client.connection.stream.destroy();
        throw databaseUnavailable(error);
      });
      const wire = new Wire(client, timeout);
      // The second limit frees our locks if this process freezes or the network parts.
      const idle = timeout && Math.min(timeout + 60_000, 2 ** 31 - 1);
      await wire
        .simple(`${SESSION}; SET statement_timeout = ${timeout}; SET idle_in_transaction_session_timeout = ${idle}`)
        .catch(async (error) => {
          await wire.close();
          throw error;
        });
      return connectionOn(wire, types, binder);
    },
    begin(mode, attempt) {
      const begin = mode === "serial" ? "BEGIN ISOLATION LEVEL SERIALIZABLE" : "BEGIN";
      if (mode === "read" || attempt === undefined || attempt > 5) return [begin];
      // Postgres looks for a deadlock only after a second. Giving way sooner and trying again is far quicker.
      return [`${begin}; SET LOCAL lock_timeout = ${Math.round((20 + Math.random() * 20) * 2 ** attempt)}`];
    },
  };
}
