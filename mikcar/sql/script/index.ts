import type { Output } from "../backend.ts";
import type { Caller, Database } from "../database.ts";
import { atStatement, sqlError, tooManyBytes } from "../errors.ts";
import type { Limits } from "../limits.ts";
import { readParams } from "../params.ts";
import { Pool } from "../pool.ts";
import { rowMembers } from "../rows.ts";
import type { Run } from "../session.ts";
import type { Job, Report } from "./messages.ts";
import { ScriptThread } from "./thread.ts";

export interface ScriptResult {
  json: string;
  statements: number;
}

const LONGEST_MESSAGE = 4096;

function parseReport(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw sqlError("SCRIPT_ERROR", "The script produced a value that is not JSON");
  }
}

function failureFrom(report: Report, maxBytes: number): Error {
  if (report.kind === "limit") return sqlError("SCRIPT_LIMIT", report.message);
  if (report.kind !== "threw" || report.json.length > maxBytes) return tooManyBytes();
  const { message, name, thrown } = Object(parseReport(report.json));
  const prefix = name && name !== "Error" ? `${name}: ` : "";
  return sqlError("SCRIPT_ERROR", `${prefix}${message}`.slice(0, LONGEST_MESSAGE), { thrown });
}

/** Runs each script in a transaction of its own, away from the server's thread. */
export class Sandbox {
  readonly #database: Database;
  readonly #limits: Limits;
  readonly #threads: Pool<ScriptThread>;

  constructor(database: Database, limits: Limits) {
    this.#database = database;
    this.#limits = limits;
    const create = async () => {
      const thread = new ScriptThread(limits.scriptMemory);
      await thread.started;
      return thread;
    };
    // Scripts hold SQLite's one writer, so more threads would only wait.
    const size = database.dialect === "sqlite" ? 1 : limits.poolSize;
    this.#threads = new Pool({ create, size, patience: 50, waitLimit: limits.wait });
  }

  async run(script: string, input: string, output: Output, caller: Caller): Promise<ScriptResult> {
    const thread = await this.#threads.acquire();
    try {
      return await this.#database.transaction({ isolation: "serializable" }, caller, (run) =>
        this.#drive(thread, { script, input }, output, run),
      );
    } finally {
      this.#threads.release(thread);
    }
  }

  close(): Promise<void> {
    return this.#threads.close();
  }

  async #drive(thread: ScriptThread, job: Job, output: Output, run: Run): Promise<ScriptResult> {
    const { scriptTimeout, maxStatements } = this.#limits;
    const message = `The script was stopped after ${scriptTimeout} ms (MIKCAR_SCRIPT_TIMEOUT)`;
    const timer = setTimeout(() => thread.stop(sqlError("SCRIPT_TIMEOUT", message)), scriptTimeout);
    try {
      let report = await thread.start(job);
      let statements = 0;
      for (; report.kind === "call"; statements++) {
        let answer: string;
        try {
          if (statements === maxStatements) {
            throw sqlError("SCRIPT_LIMIT", `A script may run ${maxStatements} statements (MIKCAR_SQL_MAX_STATEMENTS)`);
          }
          answer = await thread.unlessStopped(this.#serve(report.json, output, run));
        } catch (error) {
          // A failed statement ends the script even if it would catch the error: not every database can go on.
          await Promise.allSettled([thread.answer(undefined)]);
          throw atStatement(error, statements);
        }
        report = await thread.answer(answer);
      }
      if (report.kind !== "done" || Buffer.byteLength(report.json) > output.maxBytes) {
        throw failureFrom(report, output.maxBytes);
      }
      parseReport(report.json);
      return { json: report.json, statements };
    } finally {
      clearTimeout(timer);
    }
  }

  async #serve(json: string, output: Output, run: Run): Promise<string> {
    if (json.length > output.maxBytes)
      throw sqlError("SCRIPT_LIMIT", "A statement is larger than MIKCAR_SQL_MAX_RESULT");
    const { sql, params, types, rows } = Object(parseReport(json));
    const bound = this.#database.bind(String(sql), readParams(params, types), true);
    return rows ? `{${rowMembers(await run(bound, output))}}` : String((await run(bound, undefined)).count);
  }
}
