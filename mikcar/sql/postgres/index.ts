import { randomBytes } from "node:crypto";
import type { Client } from "pg";
import { loadDriver } from "../../core/drivers.ts";
import type { Backend, ConnectOptions } from "../backend.ts";
import { databaseUnavailable } from "../errors.ts";
import { addressOf } from "./address.ts";
import { Binder } from "./binding.ts";
import { type Parts, PostgresConnection } from "./connection.ts";
import { directFraming, pooledFraming, restoreQuery, type Settings, setCommands, unframed } from "./frames.ts";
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

async function setUp(client: Client, wire: Wire, { timeout, role }: ConnectOptions) {
  const settings = sessionSettings(timeout);
  const applySettings = () => wire.simple(setCommands(settings, "SESSION").join("; "));
  if (role === "migrate") {
    await applySettings();
    return { framing: unframed };
  }
  const inTransaction = await transactionSettings(wire);
  const { rows } = await wire.simple(
    "SELECT pg_catalog.pg_backend_pid(), pg_catalog.current_setting('application_name')",
    ONE_ROW,
  );
  const [processId, applicationName] = rows[0] ?? [];
  // A pooler makes up the process id that it tells a client, since it has no one server process to name.
  if (Number(processId) !== (client as { processID?: number }).processID) {
    const tracked = { client_encoding: "UTF8", application_name: applicationName ?? "" };
    return { framing: pooledFraming(settings, tracked, inTransaction) };
  }
  const prefix = `mikcar_${randomBytes(6).toString("hex")}`;
  await applySettings();
  await wire.describe(restoreQuery(settings), [], prefix);
  const framing = directFraming(prefix, inTransaction);
  return { framing, reads: new PreparedReads(wire, prefix, framing.alone(false)) } satisfies Partial<Parts>;
}

export async function postgresBackend(url: string): Promise<Backend> {
  const address = addressOf(url, await loadDriver<typeof import("pg")>("pg", "Postgres"));
  const types = new Types();
  const binder = new Binder(types);

  return {
    dialect: "postgres",
    async connect({ timeout: given, role }) {
      const timeout = Math.min(given, address.queryTimeout || given);
      const client = await address.connect().catch((error) => {
        throw databaseUnavailable(error);
      });
      const wire = new Wire(client, timeout);
      try {
        return new PostgresConnection({ wire, types, binder, ...(await setUp(client, wire, { timeout, role })) });
      } catch (error) {
        await wire.close();
        throw error;
      }
    },
  };
}
