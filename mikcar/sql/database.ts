import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../core/errors.ts";
import type { Backend, Connection, ConnectOptions, Dialect, Output, Result, TransactionMode } from "./backend.ts";
import { hasCode, sqlError } from "./errors.ts";
import type { Limits } from "./limits.ts";
import type { Param } from "./params.ts";
import { Pool } from "./pool.ts";
import { RecentStatements } from "./recent.ts";
import { analyse, type Statement } from "./statement.ts";

export interface Bound {
  statement: Statement;
  params: readonly Param[];
}

export type Run = (bound: Bound, output: Output | undefined) => Promise<Result>;

const PROBE_TIMEOUT = 2500;
const MOST_ATTEMPTS = 50;

function withoutRetryIfImpatient(error: unknown, { noWait }: Statement): unknown {
  return noWait && hasCode(error, "TRANSACTION_CONFLICT") ? sqlError("LOCK_NOT_AVAILABLE", messageOf(error)) : error;
}

/** Runs statements and transactions, each on a connection that no other request has meanwhile. */
export class Database {
  readonly dialect: Dialect;
  readonly #backend: Backend;
  readonly #limits: Limits;
  readonly #writers: Pool<Connection>;
  readonly #readers: Pool<Connection>;
  readonly #probes: Pool<Connection>;
  readonly #statements = new RecentStatements<Statement>();

  constructor(backend: Backend, limits: Limits) {
    this.dialect = backend.dialect;
    this.#backend = backend;
    this.#limits = limits;
    const { timeout, poolSize, wait } = limits;
    const pool = (size: number, options: ConnectOptions, patience?: number) =>
      new Pool({ create: () => backend.connect(options), size, patience, waitLimit: wait });
    if (backend.dialect === "sqlite") {
      // SQLite has one writer at a time. A queue here is fair, which its own lock is not.
      this.#writers = pool(1, { timeout, role: "write" });
      this.#readers = this.#probes = pool(poolSize, { timeout, role: "read" }, 50);
    } else {
      this.#writers = this.#readers = pool(poolSize, { timeout, role: "write" });
      // A pool that is merely busy must not make the sidecar look down.
      this.#probes = pool(1, { timeout: PROBE_TIMEOUT, role: "read" });
    }
  }

  /** Checks a statement and its values, before anything runs. */
  bind(sql: string, params: readonly Param[], inTransaction: boolean): Bound {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = analyse(sql, this.dialect);
      this.#statements.set(sql, statement);
    }
    const { verb, count } = statement;
    if (count !== params.length) {
      const hint = count === 0 && sql.includes("?") ? ". Write placeholders as $1, $2 and so on" : "";
      throw sqlError("SQL_SYNTAX", `The statement takes ${count} values, and params has ${params.length}${hint}`);
    }
    if (statement.needsTransaction && !inTransaction) {
      throw sqlError("SQL_NOT_ALLOWED", `${verb} works only in a batch or a script`);
    }
    if (statement.commitsImplicitly && inTransaction) {
      throw sqlError("SQL_NOT_ALLOWED", `On MySQL, ${verb} would commit the transaction half-way. Send it alone.`);
    }
    return { statement, params };
  }

  run(bound: Bound, output: Output | undefined): Promise<Result> {
    const { statement, params } = bound;
    if (statement.returning && output) return this.#transact("write", false, (run) => run(bound, output));
    return this.#attempt(statement.readOnly ? this.#readers : this.#writers, async (connection) => {
      try {
        return await connection.run(statement, params, output);
      } catch (error) {
        throw withoutRetryIfImpatient(error, statement);
      } finally {
        connection.broken ||= statement.taintsSession;
      }
    });
  }

  /** Commits if `work` resolves and `signal` has not aborted. After a deadlock or the like, `work` runs again. */
  transaction<T>(mode: TransactionMode, signal: AbortSignal, work: (run: Run) => Promise<T>): Promise<T> {
    return this.#transact(mode, true, async (run) => {
      const value = await work((bound, output) => {
        signal.throwIfAborted();
        return run(bound, output);
      });
      signal.throwIfAborted();
      return value;
    });
  }

  async ping(): Promise<void> {
    await this.#attempt(this.#probes, (connection) => connection.exec("SELECT 1 WHERE 1 = 0"));
  }

  /** Opens the first connection. */
  async warmUp(): Promise<void> {
    this.#writers.release(await this.#writers.acquire());
  }

  async close(): Promise<void> {
    await Promise.all([this.#readers.close(), this.#probes.close()]);
    // Last, so that SQLite's writer folds the log into the file.
    await this.#writers.close();
    this.#backend.dispose?.();
  }

  #transact<T>(mode: TransactionMode, mayDeadlock: boolean, work: (run: Run) => Promise<T>): Promise<T> {
    return this.#attempt(mode === "read" ? this.#readers : this.#writers, async (connection, attempt) => {
      let tainted = false;
      let busy = false;
      const run: Run = async ({ statement, params }, output) => {
        tainted ||= statement.taintsSession;
        busy = true;
        try {
          return await connection.run(statement, params, output);
        } catch (error) {
          throw withoutRetryIfImpatient(error, statement);
        } finally {
          busy = false;
        }
      };
      try {
        for (const sql of this.#backend.begin(mode, mayDeadlock ? attempt : undefined)) await connection.exec(sql);
        const value = await work(run);
        await connection.exec("COMMIT");
        return value;
      } catch (error) {
        // Closing the connection rolls back as well, and is the only way while a statement is still running.
        connection.broken ||= busy;
        if (!connection.broken) await connection.exec("ROLLBACK").catch(() => (tainted = true));
        throw error;
      } finally {
        connection.broken ||= tainted;
      }
    });
  }

  /** A conflict means that the database undid the work, so trying again cannot do it twice. */
  async #attempt<T>(pool: Pool<Connection>, work: (connection: Connection, attempt: number) => Promise<T>): Promise<T> {
    const giveUpAt = performance.now() + this.#limits.wait;
    for (let attempt = 0; ; attempt++) {
      const connection = await pool.acquire();
      try {
        return await work(connection, attempt);
      } catch (error) {
        if (connection.broken && hasCode(error, "UNAVAILABLE")) pool.dropIdle();
        const mayRetry = attempt + 1 < MOST_ATTEMPTS && performance.now() < giveUpAt;
        if (!mayRetry || !hasCode(error, "TRANSACTION_CONFLICT")) throw error;
      } finally {
        pool.release(connection);
      }
      await sleep(Math.random() * Math.min(4 * 2 ** attempt, 200));
    }
  }
}
