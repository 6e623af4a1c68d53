import { randomBytes } from "node:crypto";
import type { Client } from "pg";
import { loadDriver } from "../../core/drivers.ts";
import type { Backend, ConnectOptions } from "../backend.ts";
import { databaseUnavailable } from "../errors.ts";
import { addressOf } from "./address.ts";
import { Binder } from "./binding.ts";
import { type Parts, PostgresConnection } from "./connection.ts";
import { directFraming, pooledFraming, resetCommands, type Settings, setCommands, unframed } from "./frames.ts";
import { PreparedReads } from "./prepared.ts";
import { Types } from "./types.ts";
import { Wire } from "./wire.ts";

const ONE_ROW = { maxRows: 1, maxBytes: 1024 };

const sessionSettings = (timeout: number): Settings => ({
  // These fix the text forms that we read, whatever the server's defaults are.
  TimeZone: "UTC",
  DateStyle: "ISO",
  bytea_output: "hex",
  extra_float_digits: 3,
  standard_conforming_strings: "on",
  statement_timeout: timeout,
  // This frees our locks if this process freezes or the network parts.
  idle_in_transaction_session_timeout: timeout && Math.min(timeout + 60_000, 2 ** 31 - 1),
});

/** Lets a statement notice that we have closed its connection, and free its locks. Not every server can do that. */
async function transactionSettings(wire: Wire): Promise<Settings> {
  try {
    await wire.simple("SELECT pg_catalog.set_config('client_connection_check_interval', '500', true)");
    return { client_connection_check_interval: 500 };
  } catch (error) {
    if (wire.broken) throw error;
    return {};
  }
}

type SessionParts = Pick<Parts, "framing" | "reads">;

const applySettings = (wire: Wire, settings: Settings) => wire.simple(setCommands(settings, "SESSION").join("; "));

/** Finds out whether there is a pooler between us and the server. `areDefaults` says that start-up made the settings. */
async function setUp(client: Client, wire: Wire, settings: Settings, areDefaults: boolean): Promise<SessionParts> {
  const inTransaction = await transactionSettings(wire);
  const { rows } = await wire.simple(
    "SELECT pg_catalog.pg_backend_pid(), pg_catalog.current_setting('application_name'), session_user, current_user",
    ONE_ROW,
  );
  const [processId, applicationName, sessionUser, currentUser] = rows[0] as [string, string, string, string];
  // A pooler makes up the process id that it tells a client, since it has no one server process to name.
  if (Number(processId) !== (client as { processID?: number }).processID) {
    const tracked = { client_encoding: "UTF8", application_name: applicationName };
    return { framing: pooledFraming(settings, tracked, inTransaction) };
  }
  if (!areDefaults) await applySettings(wire, settings);
  const prefix = `mikcar_${randomBytes(6).toString("hex")}`;
  const commands = resetCommands(areDefaults ? {} : settings, { sessionUser, currentUser });
  const reset = new Map(commands.map((text, at) => [`${prefix}_reset_${at}`, text]));
  await wire.prepare(reset);
  const framing = directFraming([...reset.keys()], inTransaction);
  return { framing, reads: new PreparedReads(wire, prefix, framing.alone(false)) };
}

export async function postgresBackend(url: string): Promise<Backend> {
  const address = addressOf(url, await loadDriver<typeof import("pg")>("pg", "Postgres"));
  const types = new Types();
  const binder = new Binder(types);
  /** Whether the last connection met no pooler. Then the next gets its settings at start-up, and a cheaper reset. */
  let isDirect = false;

  async function connect(options: ConnectOptions): Promise<PostgresConnection> {
    const timeout = Math.min(options.timeout, address.queryTimeout || options.timeout);
    const settings = sessionSettings(timeout);
    const areDefaults = isDirect;
    let client: Client;
    try {
      client = await address.connect(areDefaults ? settings : undefined);
    } catch (error) {
      isDirect = false;
      // The address may have moved to a pooler, which answers that it knows no such start-up parameter.
      if (areDefaults && (error as { code?: string }).code === "08P01") return connect(options);
      throw databaseUnavailable(error);
    }
    const wire = new Wire(client, timeout);
    try {
      if (options.role === "migrate") {
        await applySettings(wire, settings);
        return new PostgresConnection({ wire, types, binder, framing: unframed });
      }
      const parts = await setUp(client, wire, settings, areDefaults);
      isDirect = parts.reads !== undefined;
      return new PostgresConnection({ wire, types, binder, ...parts });
    } catch (error) {
      await wire.close();
      throw error;
    }
  }

  return { dialect: "postgres", connect };
}
