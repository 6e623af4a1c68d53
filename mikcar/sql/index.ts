import { ConfigError, messageOf, ServiceError, unprocessable } from "../core/errors.ts";
import type { Reply, Route, Service, ServiceContext, ServiceRequest } from "../core/service.ts";
import { applyMigrations } from "../migrate/apply.ts";
import { type Dialect, ISOLATION_LEVELS, type TransactionOptions } from "./backend.ts";
import { asObject, type Body, CALL_KINDS, type CallKind, Calls, TYPED } from "./calls.ts";
import { Database } from "./database.ts";
import { withDetails } from "./errors.ts";
import { readExactJson, stringifyExact } from "./exact-json.ts";
import { Leases } from "./leases.ts";
import { type Limits, readLimits } from "./limits.ts";
import { Multi } from "./multi.ts";
import { quoteInexactNumbers } from "./numbers.ts";
import { openBackend } from "./open.ts";
import { Sandbox } from "./script/index.ts";
import { Tickets } from "./tickets.ts";

export interface SqlService extends Service {
  dialect: Dialect;
  migrate(directory: string): Promise<unknown>;
}

/** Gives the members of the answer. It may add to `reply`. */
type Handler = (body: Body, request: ServiceRequest, reply: Reply) => Promise<string>;

function readTransactionOptions(begin: unknown): TransactionOptions {
  const { isolation: given, read_only: readOnly = false } = asObject(begin, "begin");
  const isolation = ISOLATION_LEVELS.find((level) => level === given);
  if (given !== isolation) throw unprocessable(`isolation must be one of: ${ISOLATION_LEVELS.join(", ")}`);
  if (typeof readOnly !== "boolean") throw unprocessable("read_only must be true or false");
  return { isolation, readOnly };
}

export async function sqlService(url: string, context: ServiceContext): Promise<SqlService> {
  const { settings, log, env, stopping } = context;
  const tickets = new Tickets(env);
  const backend = await openBackend(url);
  const { dialect } = backend;
  let limits: Limits;
  try {
    limits = readLimits(settings, dialect);
  } catch (error) {
    backend.dispose?.();
    throw error;
  }
  const database = new Database(backend, limits);
  try {
    await database.warmUp();
  } catch (error) {
    if (dialect === "sqlite") {
      await database.close();
      throw new ConfigError(messageOf((error as Error).cause ?? error));
    }
    log.warn("Starting without the database, which does not answer", { error });
  }
  const sandbox = new Sandbox(database, limits);
  const calls = new Calls(database, limits);
  const leases = new Leases(database, limits, tickets, stopping);
  const multi = new Multi(calls, tickets, limits.maxBytes, context);

  const script: Handler = async (given, request) => {
    const { body, output } = calls.read(given);
    if (typeof body.script !== "string") throw unprocessable("script must be a string");
    const input = quoteInexactNumbers(stringifyExact(body.input ?? null));
    // The script is JavaScript too, whoever the client is.
    const format = { ...TYPED, zulu: output.format.zulu };
    const { json, statements } = await sandbox.run(body.script, input, { ...output, format }, request);
    return `"result":${json},"queries_executed":${statements}`;
  };

  /** The first call of a transaction has `begin`, and its answer has the ticket for the others. */
  const inTransaction =
    (kind: CallKind): Handler =>
    async (body, request, reply) => {
      const call = calls.read(body);
      if ((body.begin === undefined) === (body.transaction === undefined)) {
        throw unprocessable("Give either begin or transaction");
      }
      const begun = body.begin === undefined ? undefined : await leases.begin(readTransactionOptions(body.begin));
      const lease = begun?.lease ?? leases.find(body.transaction);
      reply.settled = (sent) => sent || lease.rollBack("was rolled back, as its client had gone");
      try {
        const members = await lease.use((run) => calls.answer(kind, call, request, run));
        return begun ? `${members},${tickets.members("transaction", begun.ticket)}` : members;
      } catch (error) {
        if (!begun && !request.aborted) throw error;
        await lease.rollBack("was rolled back when a statement failed");
        throw error instanceof ServiceError ? withDetails(error, { recoverable: undefined }) : error;
      }
    };

  const headers = { "content-type": "application/json", "x-sql-dialect": dialect };
  const route = (path: string, handler: Handler): Route => ({
    method: "POST",
    path,
    async handle(request) {
      const reply: Reply = { headers, body: "" };
      reply.body = `{${await handler(asObject(await readExactJson(request), "The body"), request, reply)}}`;
      return reply;
    },
  });

  return {
    name: "sql",
    dialect,
    routes: [
      ...CALL_KINDS.map((kind) => route(`/${kind}`, (body, request) => calls.answer(kind, calls.read(body), request))),
      route("/script", script),
      route("/multi", (body, request) => multi.answer(body, request)),
      ...CALL_KINDS.map((kind) => route(`/transaction/${kind}`, inTransaction(kind))),
      route("/transaction/commit", async ({ transaction }) => {
        await leases.find(transaction).commit();
        return '"status":"committed"';
      }),
      route("/transaction/rollback", async ({ transaction }) => {
        await leases.find(transaction).rollBack("was rolled back");
        return '"status":"rolled back"';
      }),
    ],
    migrate: (directory) =>
      applyMigrations(
        backend,
        directory,
        (name) => log.info("Migration applied", { name }),
        (message) => log.warn(message),
      ),
    ready: () => database.ping(),
    close: () => Promise.all([sandbox.close(), database.close()]),
  };
}
