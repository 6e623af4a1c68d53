import { messageOf, ServiceError, unavailable } from "../core/errors.ts";
import type { TransactionOptions } from "./backend.ts";
import type { Database } from "./database.ts";
import { sqlError, withDetails } from "./errors.ts";
import type { Limits } from "./limits.ts";
import { RecentStatements } from "./recent.ts";
import type { Run, Session } from "./session.ts";
import type { Tickets } from "./tickets.ts";

/** An interactive transaction: a session that one client holds over several requests. */
export class Lease {
  readonly #session: Session;
  readonly #onEnd: (reason: string) => void;
  readonly #idleTimer: NodeJS.Timeout;
  readonly #totalTimer: NodeJS.Timeout;
  /** Postgres cannot go on after a failed statement, so no database may, until a savepoint is rolled back to. */
  #failure: string | undefined;
  #endReason: string | undefined;
  #isBusy = false;

  constructor(session: Session, { transactionIdle, transactionTimeout }: Limits, onEnd: (reason: string) => void) {
    this.#session = session;
    this.#onEnd = onEnd;
    const silent = `was rolled back after ${transactionIdle} ms without a statement (MIKCAR_SQL_TRANSACTION_IDLE)`;
    const long = `was rolled back after ${transactionTimeout} ms in all (MIKCAR_SQL_TRANSACTION_TIMEOUT)`;
    this.#idleTimer = setTimeout(() => this.#isBusy || this.rollBack(silent), transactionIdle);
    this.#totalTimer = setTimeout(() => this.rollBack(long), transactionTimeout);
  }

  /** Runs one request's statements. Unless a failure has `recoverable` in its details, the transaction has ended. */
  async use<T>(work: (run: Run) => Promise<T>): Promise<T> {
    if (this.#isBusy) return this.#refuseOverlap();
    this.#isBusy = true;
    try {
      const value = await work(async (bound, output) => {
        if (this.#failure !== undefined && bound.statement.verb !== "ROLLBACK") throw aborted(this.#failure);
        const result = await this.#session.run(bound, output);
        this.#failure = undefined;
        return result;
      });
      if (this.#endReason) throw expired(this.#endReason);
      return value;
    } catch (error) {
      if (this.#endReason) throw expired(this.#endReason);
      this.#failure ??= messageOf(error);
      // After a conflict, MySQL has rolled back by itself and would commit each further statement.
      if (error instanceof ServiceError && error.code !== "TRANSACTION_CONFLICT" && !this.#session.isBroken) {
        throw withDetails(error, { recoverable: true });
      }
      await this.rollBack("was rolled back when a statement failed");
      throw error;
    } finally {
      this.#isBusy = false;
      if (!this.#endReason) this.#idleTimer.refresh();
    }
  }

  async commit(): Promise<void> {
    if (this.#isBusy) return this.#refuseOverlap();
    // From here on no limit interferes, or the outcome would be unknown.
    this.#end("has ended");
    try {
      if (this.#failure !== undefined) throw aborted(this.#failure);
      await this.#session.commit();
    } finally {
      await this.#session.release();
    }
  }

  /** `reason` completes "The transaction ...". */
  async rollBack(reason: string): Promise<void> {
    if (this.#endReason) return;
    this.#end(reason);
    await this.#session.release();
  }

  #end(reason: string): void {
    this.#endReason = reason;
    clearTimeout(this.#idleTimer);
    clearTimeout(this.#totalTimer);
    this.#onEnd(reason);
  }

  /** Requests that overlap have no order. */
  async #refuseOverlap(): Promise<never> {
    const reason = "was rolled back, as it got a request before it had answered the last";
    await this.rollBack(reason);
    throw expired(reason);
  }
}

const expired = (reason: string): ServiceError => sqlError("TRANSACTION_EXPIRED", `The transaction ${reason}`);

function aborted(failure: string): ServiceError {
  const advice = "To carry on after a failure, run the statement in a nested transaction";
  return sqlError("TRANSACTION_ABORTED", `An earlier statement of the transaction failed: ${failure}. ${advice}.`);
}

/** The open interactive transactions, by their tickets. */
export class Leases {
  readonly #database: Database;
  readonly #limits: Limits;
  readonly #tickets: Tickets;
  readonly #stopping: AbortSignal;
  readonly #open = new Map<string, Lease>();
  readonly #endReasons = new RecentStatements<string>();

  constructor(database: Database, limits: Limits, tickets: Tickets, stopping: AbortSignal) {
    this.#database = database;
    this.#limits = limits;
    this.#tickets = tickets;
    this.#stopping = stopping;
    // A draining sidecar takes no new request, so none of them could be finished.
    stopping.addEventListener("abort", () => {
      for (const lease of this.#open.values()) lease.rollBack("was rolled back, as the sidecar is stopping");
    });
  }

  async begin(options: TransactionOptions): Promise<{ ticket: string; lease: Lease }> {
    const session = await this.#database.lease(options);
    if (this.#stopping.aborted) {
      await session.release();
      throw unavailable("The sidecar is stopping");
    }
    const ticket = this.#tickets.issue();
    const lease = new Lease(session, this.#limits, (reason) => {
      this.#open.delete(ticket);
      this.#endReasons.set(ticket, reason);
    });
    this.#open.set(ticket, lease);
    return { ticket, lease };
  }

  find(given: unknown): Lease {
    const ticket = this.#tickets.check("transaction", given);
    const lease = this.#open.get(ticket);
    if (!lease) throw expired(this.#endReasons.get(ticket) ?? "has ended, or never began");
    return lease;
  }
}
