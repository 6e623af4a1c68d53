import { pageMembers } from "../../protocol/page-rows.ts";
import { unprocessable } from "../core/errors.ts";
import type { Dialect, Format, Output, Result } from "./backend.ts";
import type { Caller, Database } from "./database.ts";
import { atStatement, sqlError } from "./errors.ts";
import type { Limits } from "./limits.ts";
import { finishPage, readPageRequest } from "./page.ts";
import { readParams } from "./params.ts";
import { encodeInteger, rowMembers } from "./rows.ts";
import type { Bound, Run } from "./session.ts";

export type Body = Record<string, unknown>;

/** A request's body for our dialect, and how it wants its rows. */
export interface Call {
  body: Body;
  output: Output;
}

export const CALL_KINDS = ["query", "execute", "batch"] as const;
export type CallKind = (typeof CALL_KINDS)[number];

const PLAIN: Format = { quoteNumbers: false, tagBytes: false, zulu: false };
export const TYPED: Format = { quoteNumbers: true, tagBytes: true, zulu: true };

export function asObject(value: unknown, name: string): Body {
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

function allMembers(result: Result, { format, arrays }: Output): string {
  const members = `${rowMembers(result)},${affectedMembers(result, format)}`;
  if (!arrays) return members;
  const { columns = [], kinds, changed } = result;
  return `${members},${JSON.stringify({ columns, kinds, rows_changed: changed }).slice(1, -1)}`;
}

/** Runs what `/query`, `/execute` and `/batch` ask for, and gives the members of the answer with no braces. */
export class Calls {
  readonly #database: Database;
  readonly #limits: Limits;

  constructor(database: Database, limits: Limits) {
    this.#database = database;
    this.#limits = limits;
  }

  read(body: Body): Call {
    const { maxRows, maxBytes } = this.#limits;
    const format = body.typed === true ? TYPED : PLAIN;
    const output = {
      format,
      maxRows,
      maxBytes,
      arrays: body.arrays === true,
      driverValues: body.driver_values === true,
    };
    return { body: bodyFor(this.#database.dialect, body), output };
  }

  /** `inLease` runs the statements of an interactive transaction. Without it, the call is a transaction by itself. */
  async answer(kind: CallKind, { body, output }: Call, caller: Caller, inLease?: Run): Promise<string> {
    if (kind === "batch") return await this.#batch(body, output, caller, inLease);
    const bound = this.#bind(body, inLease !== undefined);
    const wanted = kind === "query" ? output : undefined;
    const result = await (inLease ? inLease(bound, wanted) : this.#database.run(bound, wanted));
    if (!wanted) return affectedMembers(result, output.format);
    return output.arrays ? allMembers(result, output) : rowMembers(result);
  }

  #bind({ sql, params, types, uses }: Body, inTransaction: boolean): Bound {
    if (typeof sql !== "string") throw unprocessable("sql must be a string");
    return this.#database.bind(sql, readParams(params, types, uses), inTransaction);
  }

  async #batch(body: Body, output: Output, caller: Caller, inLease: Run | undefined): Promise<string> {
    const { statements } = body;
    const { maxStatements } = this.#limits;
    if (!Array.isArray(statements)) throw unprocessable("statements must be an array");
    if (statements.length > maxStatements) {
      throw sqlError("SQL_NOT_ALLOWED", `A batch takes ${maxStatements} statements (MIKCAR_SQL_MAX_STATEMENTS)`);
    }
    const page = body.page === undefined ? undefined : readPageRequest(body.page);
    const steps = statements.map((statement, index) => {
      try {
        return this.#bind(asObject(statement, "A statement"), true);
      } catch (error) {
        throw atStatement(error, index);
      }
    });
    const runAll = async (run: Run) => {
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
    };
    const onlyReads = steps.every(({ statement }) => statement.readOnly);
    // With nothing to undo, one read needs no transaction around it, which saves the round trip for a COMMIT.
    const isPureRead = onlyReads && steps.length === 1 && body.side_effects === false;
    const direct: Run | undefined =
      inLease ?? (isPureRead ? async (step, output) => this.#database.run(step, output) : undefined);
    const results = await (direct ? runAll(direct) : this.#database.transaction({ onlyReads }, caller, runAll));
    const total = results.reduce((sum, { count }) => sum + count, 0);
    const summary = `"status":"ok","statements_executed":${results.length},"total_rows_affected":${total}`;
    if (output.format === PLAIN && results.every(({ rows }) => rows === undefined)) return summary;
    const finished = page && results[0] && output.format === TYPED && !output.arrays && finishPage(results[0], page);
    const listed = results.map((result, at) =>
      finished && at === 0 ? JSON.stringify({ ...finished, page: undefined }) : `{${allMembers(result, output)}}`,
    );
    return `${finished ? `${pageMembers(finished.page)},` : ""}${summary},"results":[${listed.join(",")}]`;
  }
}
