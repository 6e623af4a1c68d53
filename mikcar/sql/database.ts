import { setTimeout as sleep } from "node:timers/promises";
import { ServiceError } from "../core/errors.ts";
import type { Backend, Connection, ConnectOptions, Dialect, Output, Result, TransactionOptions } from "./backend.ts";
import { isReadOnlyRefusal, sqlError } from "./errors.ts";
import type { Limits } from "./limits.ts";
import type { Param } from "./params.ts";
import { Pool, type Pooled } from "./pool.ts";
import { RecentStatements } from "./recent.ts";
import { type Bound, isRepeatable, type Run, Session, type SessionEvents } from "./session.ts";
import { analyse, type Statement } from "./statement.ts";

/** Who waits for a transaction's outcome. */
export interface Caller {
  readonly aborted: boolean;
}

/** `onlyReads` says that no statement looks like a write, so that SQLite needs no write lock. */
type Plan = Pick<TransactionOptions, "isolation"> & { onlyReads?: boolean };

const PROBE_TIMEOUT = 2500;
const MOST_ATTEMPTS = 50;
/** Connections that only read would otherwise never learn that the server's address has moved. */
const LIFETIME = 600_000;

/** Runs statements and transactions, each on a connection that no other request has meanwhile. */
export class Database {
  readonly dialect: Dialect;
  readonly #backend: Backend;
  readonly #limits: Limits;
  readonly #writers: Pool<Connection>;
  readonly #readers: Pool<Connection>;
  readonly #probes: Pool<Connection>;
  /** For interactive transactions, so that they take no connection from plain statements. */
  readonly #leased: Pool<Connection>;
  /** On SQLite, lets one interactive transaction at a time queue for the writer. */
  readonly #writerTurn: Pool<Pooled> | undefined;
  readonly #renewal: NodeJS.Timeout | undefined;
  readonly #events: SessionEvents = { onServerLost: () => this.#renew() };
  readonly #statements = new RecentStatements<Statement>();

  constructor(backend: Backend, limits: Limits) {
    this.dialect = backend.dialect;
    this.#backend = backend;
    this.#limits = limits;
    const { timeout, poolSize, maxTransactions, wait: waitLimit } = limits;
    const pool = (size: number, options: ConnectOptions, patience?: number) =>
      new Pool({ create: () => backend.connect(options), size, patience, waitLimit });
    if (backend.dialect === "sqlite") {
      // SQLite has one writer at a time. A queue here is fair, which its own lock is not.
      this.#writers = pool(1, { timeout, role: "write" });
      this.#readers = this.#probes = pool(poolSize, { timeout, role: "read" }, 50);
      this.#leased = pool(maxTransactions, { timeout, role: "read" }, 50);
      const create = async () => ({ broken: false, close: async () => {} });
      this.#writerTurn = new Pool<Pooled>({ create, size: 1, waitLimit });
    } else {
      this.#writers = this.#readers = pool(poolSize, { timeout, role: "write" });
      // A pool that is merely busy must not make the sidecar look down.
      this.#probes = pool(1, { timeout: PROBE_TIMEOUT, role: "read" });
      this.#leased = pool(maxTransactions, { timeout, role: "write" });
      this.#renewal = setInterval(() => this.#renew(), LIFETIME).unref();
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
      throw sqlError("SQL_NOT_ALLOWED", `${verb} works only in a transaction, a batch or a script`);
    }
    if (statement.commitsImplicitly && inTransaction) {
      throw sqlError("SQL_NOT_ALLOWED", `On MySQL, ${verb} would commit the transaction half-way. Send it alone.`);
    }
    return { statement, params };
  }

  run(bound: Bound, output: Output | undefined): Result | Promise<Result> {
    const { statement, params } = bound;
    const { shortcut } = this.#backend;
    if (shortcut && output && statement.readOnly) {
      const noted = (result: Result) => {
        shortcut.noteSuccess(statement);
        return result;
      };
      const onConnection = () => this.#attempt(this.#readers, (session) => session.run(bound, output));
      return shortcut.read(statement, params, output) ?? onConnection().then(noted);
    }
    if (!statement.returning || !output) {
      return this.#attempt(statement.readOnly ? this.#readers : this.#writers, (session) => session.run(bound, output));
    }
    return this.#attempt(this.#writers, async (session) => {
      session.begin({});
      const result = await session.run(bound, output);
      await session.commit();
      return result;
    });
  }

  /** Commits if `work` resolves while `caller` still waits. After a deadlock or the like, `work` runs again. */
  transaction<T>({ isolation, onlyReads }: Plan, caller: Caller, work: (run: Run) => Promise<T>): Promise<T> {
    const checkCaller = () => {
      if (caller.aborted) throw new ServiceError(408, "TIMEOUT", "The client has gone or timed out");
    };
    return this.#attempt(onlyReads ? this.#readers : this.#writers, async (session, attempt) => {
      session.begin({ isolation, attempt: onlyReads ? undefined : attempt });
      const value = await work(async (bound, output) => {
        checkCaller();
        return await session.run(bound, output);
      });
      checkCaller();
      await session.commit();
      return value;
    });
  }

  /** Begins an interactive transaction. The caller must release the session. */
  async lease(options: TransactionOptions): Promise<Session> {
    const turns = options.readOnly ? undefined : this.#writerTurn;
    const turn = await turns?.acquire();
    const onRelease = () => turn && turns?.release(turn);
    const pool = turns ? this.#writers : this.#leased;
    try {
      const session = new Session(await pool.acquire(), pool, { ...this.#events, onRelease });
      session.begin(options);
      return session;
    } catch (error) {
      onRelease();
      throw error;
    }
  }

  async ping(): Promise<void> {
    await this.#attempt(this.#probes, (session) => session.run(this.bind("SELECT 1", [], false), undefined));
  }

  /** Opens the first connection. */
  async warmUp(): Promise<void> {
    this.#writers.release(await this.#writers.acquire());
  }

  async close(): Promise<void> {
    clearInterval(this.#renewal);
    await Promise.all([this.#readers, this.#probes, this.#leased, this.#writerTurn].map((pool) => pool?.close()));
    // Last, so that SQLite's writer folds the log into the file.
    await this.#writers.close();
    this.#backend.dispose?.();
  }

  #renew(): void {
    // One SQLite process that died says nothing about the others.
    if (this.dialect !== "sqlite") for (const pool of [this.#writers, this.#probes, this.#leased]) pool.renew();
  }

  async #attempt<T>(pool: Pool<Connection>, work: (session: Session, attempt: number) => Promise<T>): Promise<T> {
    const giveUpAt = performance.now() + this.#limits.wait;
    let wasReadOnly = false;
    for (let attempt = 0; ; attempt++) {
      const lent = pool.acquire();
      const session = new Session(lent instanceof Promise ? await lent : lent, pool, this.#events);
      try {
        return await work(session, attempt);
      } catch (error) {
        if (!isRepeatable(error) || attempt + 1 === MOST_ATTEMPTS || performance.now() > giveUpAt) throw error;
        if (isReadOnlyRefusal(error)) {
          // If a new connection is refused too, the address has not moved.
          if (wasReadOnly) throw error;
          wasReadOnly = true;
        }
      } finally {
        const releasing = session.release();
        if (releasing) await releasing;
      }
      await sleep(Math.random() * Math.min(4 * 2 ** attempt, 200));
    }
  }
}
