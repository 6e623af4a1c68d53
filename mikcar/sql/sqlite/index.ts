import { type ChildProcess, fork } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { pathOf } from "../../core/urls.ts";
import type { Backend, Connection, Output, Result } from "../backend.ts";
import { databaseUnavailable, sqlError, statementTimeout } from "../errors.ts";
import type { Param } from "../params.ts";
import type { Statement } from "../statement.ts";
import type { Command, Outcome, Setup } from "./messages.ts";
import { PointReads } from "./point-reads.ts";

/**
 * Each connection is a process. libsql blocks while a statement runs and cannot be interrupted from another thread,
 * so ending its process is the only way to enforce a timeout. It also aborts on text that is not UTF-8.
 */
class SqliteProcess implements Connection {
  broken = false;
  readonly started: Promise<unknown>;
  readonly #child: ChildProcess;
  readonly #timeout: number;
  readonly #ended: Promise<unknown>;
  #pending: { resolve(result: Result): void; reject(error: unknown): void } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #expired = false;
  #isAsNew = true;
  /** A transaction begins with the next statement. */
  #isOpening = false;
  #lastWords = "";

  constructor(setup: Setup, timeout: number) {
    this.#timeout = timeout;
    const { TMPDIR, TEMP, SQLITE_TMPDIR, ELECTRON_RUN_AS_NODE } = process.env;
    this.#child = fork(fileURLToPath(new URL("./child.js", import.meta.url)), [JSON.stringify(setup)], {
      execArgv: [],
      env: { TMPDIR, TEMP, SQLITE_TMPDIR, ELECTRON_RUN_AS_NODE },
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.started = new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
    });
    this.#child.stderr?.on("data", (chunk) => {
      this.#lastWords = (this.#lastWords + chunk).slice(0, 1000);
    });
    this.#child.on("message", (outcome: Outcome) => {
      if (outcome.session) this.#isAsNew = true;
      this.broken ||= outcome.session === "spent";
      if ("result" in outcome) return this.#take()?.resolve(outcome.result);
      this.#take()?.reject(sqlError(outcome.code, outcome.message, outcome.details));
    });
    const ended = new Promise((resolve) => this.#child.on("close", resolve).on("error", resolve));
    this.#ended = ended.then(() => {
      this.broken = true;
      this.#take()?.reject(this.#causeOfDeath());
    });
  }

  run({ sql, verb }: Statement, params: readonly Param[], output: Output | undefined): Promise<Result> {
    const begin = this.#isOpening;
    this.#isOpening = this.#isAsNew = false;
    return this.#send({ sql, verb, params, output, begin });
  }

  /** Every transaction is serialisable, and it is the connection's role that makes one read-only. */
  begin(): void {
    this.#isOpening = true;
  }

  async commit(): Promise<void> {
    if (!this.#isOpening) await this.#send({ end: "COMMIT" });
  }

  reset(): Promise<void> | undefined {
    this.#isOpening = false;
    if (this.#isAsNew) return undefined;
    const broke = () => {
      this.broken = true;
    };
    return this.#send({ end: "ROLLBACK" }).then(() => undefined, broke);
  }

  async exec(sql: string): Promise<void> {
    await this.#send({ exec: sql });
  }

  async close(): Promise<void> {
    if (this.#pending || !this.#child.connected) this.#child.kill("SIGKILL");
    else this.#child.send("close");
    await this.#ended;
  }

  #causeOfDeath(): Error {
    if (this.#expired) return statementTimeout(this.#timeout);
    if (!this.#lastWords.includes("Utf8Error")) return databaseUnavailable(`SQLite stopped. ${this.#lastWords}`);
    return sqlError("SQL_INVALID_VALUE", "The result holds text that is not UTF-8. Select it with CAST(... AS BLOB).");
  }

  #take() {
    const pending = this.#pending;
    this.#pending = undefined;
    clearTimeout(this.#timer);
    return pending;
  }

  #send(command: Command): Promise<Result> {
    if (this.broken) return Promise.reject(this.#causeOfDeath());
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
      this.#child.send(command);
      if (this.#timeout === 0 || ("end" in command && command.end === "COMMIT")) return;
      this.#timer = setTimeout(() => {
        this.#expired = this.broken = true;
        this.#child.kill("SIGKILL");
      }, this.#timeout);
    });
  }
}

const IN_MEMORY = /^memory:|^(sqlite|file):(\/\/\/?)?:memory:|[?&]mode=memory/i;

export function sqliteBackend(url: string): Backend {
  // Processes cannot share SQLite's memory, and a timeout would wipe it. An unsynced, private file stands in.
  const scratchFolder = IN_MEMORY.test(url) ? mkdtempSync(join(tmpdir(), "mikcar-")) : undefined;
  const path = scratchFolder ? join(scratchFolder, "sql.db") : pathOf(url);
  const pointReads = new PointReads(path);
  return {
    dialect: "sqlite",
    async connect({ timeout, role }) {
      const connection = new SqliteProcess({ path, role, scratchFolder, parent: process.pid }, timeout);
      await connection.started.catch(async (error) => {
        await connection.close();
        throw error;
      });
      return connection;
    },
    shortcut: pointReads,
    dispose() {
      pointReads.close();
      if (scratchFolder) rmSync(scratchFolder, { recursive: true, force: true });
    },
  };
}
