import { ConfigError, messageOf, unprocessable } from "../core/errors.ts";
import type { Reply, Route, Service, ServiceContext, ServiceRequest } from "../core/service.ts";
import { applyMigrations } from "../migrate/apply.ts";
import type { Dialect, Format, Output, Result } from "./backend.ts";
import { type Bound, Database } from "./database.ts";
import { atStatement, sqlError } from "./errors.ts";
import { readExactJson, stringifyExact } from "./exact-json.ts";
import { readLimits } from "./limits.ts";
import { quoteInexactNumbers } from "./numbers.ts";
import { openBackend } from "./open.ts";
import { readParams } from "./params.ts";
import { encodeInteger, rowMembers } from "./rows.ts";
import { Sandbox } from "./script/index.ts";

export interface SqlService extends Service {
  dialect: Dialect;
  migrate(directory: string): Promise<unknown>;
}

type Body = Record<string, unknown>;

const PLAIN: Format = { quoteNumbers: false, tagBytes: false, zulu: false };
const TYPED: Format = { quoteNumbers: true, tagBytes: true, zulu: true };

function asObject(value: unknown, name: string): Body {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Body;
  throw unprocessable(`${name} must be a JSON object`);
}

/** A client that does not know the database sends a body for each dialect. */
function bodyFor(dialect: Dialect, body: Body): Body {
  const { dialects } = body;
  if (dialects === undefined) return body;
  const own = asObject(dialects, "dialects")[dialect];
  if (own) return asObject(own, `dialects.${dialect}`);
  throw sqlError("DIALECT_MISMATCH", `The database is ${dialect}, and the request has no SQL for it`, { dialect });
}

function affectedMembers({ count, insertId }: Result, format: Format): string {
  const key = format === TYPED && insertId ? `,"last_insert_id":${encodeInteger(insertId, format)}` : "";
  return `"rows_affected":${count}${key}`;
}

export async function sqlService(url: string, { settings, log }: ServiceContext): Promise<SqlService> {
  const limits = readLimits(settings);
  const backend = await openBackend(url);
  const database = new Database(backend, limits);
  const { dialect } = database;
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

  function bind({ sql, params, types }: Body, inTransaction: boolean): Bound {
    if (typeof sql !== "string") throw unprocessable("sql must be a string");
    return database.bind(sql, readParams(params, types), inTransaction);
  }

  async function batch({ statements }: Body, output: Output, request: ServiceRequest): Promise<string> {
    if (!Array.isArray(statements)) throw unprocessable("statements must be an array");
    if (statements.length > limits.maxStatements) {
      throw sqlError("SQL_NOT_ALLOWED", `A batch takes ${limits.maxStatements} statements (MIKCAR_SQL_MAX_STATEMENTS)`);
    }
    const steps = statements.map((statement, index) => {
      try {
        return bind(asObject(statement, "A statement"), true);
      } catch (error) {
        throw atStatement(error, index);
      }
    });
    const mode = steps.every(({ statement }) => statement.readOnly) ? "read" : "write";
    const results = await database.transaction(mode, request.signal, async (run) => {
      const done: Result[] = [];
      let { maxBytes } = output;
      for (const step of steps) {
        const result = await run(step, { ...output, maxBytes }).catch((error) => {
          throw atStatement(error, done.length);
        });
        maxBytes -= Buffer.byteLength(result.rows ?? "");
        done.push(result);
      }
      return done;
    });
    const total = results.reduce((sum, { count }) => sum + count, 0);
    const summary = `"status":"ok","statements_executed":${results.length},"total_rows_affected":${total}`;
    if (output.format === PLAIN && results.every(({ rows }) => rows === undefined)) return summary;
    const each = results.map((result) => `{${rowMembers(result)},${affectedMembers(result, output.format)}}`);
    return `${summary},"results":[${each.join(",")}]`;
  }

  async function script(body: Body, output: Output, request: ServiceRequest): Promise<string> {
    if (typeof body.script !== "string") throw unprocessable("script must be a string");
    const input = quoteInexactNumbers(stringifyExact(body.input ?? null));
    // The script is JavaScript too, whoever the client is.
    const format = { ...TYPED, zulu: output.format.zulu };
    const { json, statements } = await sandbox.run(body.script, input, { ...output, format }, request.signal);
    return `"result":${json},"queries_executed":${statements}`;
  }

  const headers = { "content-type": "application/json", "x-sql-dialect": dialect };
  const outputIn = (format: Format): Output => ({ format, maxRows: limits.maxRows, maxBytes: limits.maxBytes });
  const [plain, typed] = [outputIn(PLAIN), outputIn(TYPED)];
  const route = (path: string, members: typeof batch): Route => ({
    method: "POST",
    path,
    async handle(request): Promise<Reply> {
      const body = asObject(await readExactJson(request), "The body");
      const output = body.typed === true ? typed : plain;
      return { headers, body: `{${await members(bodyFor(dialect, body), output, request)}}` };
    },
  });

  return {
    name: "sql",
    dialect,
    routes: [
      route("/query", async (body, output) => rowMembers(await database.run(bind(body, false), output))),
      route("/execute", async (body, { format }) =>
        affectedMembers(await database.run(bind(body, false), undefined), format),
      ),
      route("/batch", batch),
      route("/script", script),
    ],
    migrate: (directory) => applyMigrations(backend, directory, (name) => log.info("Migration applied", { name })),
    ready: () => database.ping(),
    close: () => Promise.all([sandbox.close(), database.close()]),
  };
}
