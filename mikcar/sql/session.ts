import { ServiceError } from "../core/errors.ts";
import type { Connection, Output, Result, TransactionOptions } from "./backend.ts";
import { databaseUnavailable, hasCode, isReadOnlyRefusal, sqlError, withDetails } from "./errors.ts";
import type { Param } from "./params.ts";
import type { Pool } from "./pool.ts";
import type { Statement } from "./statement.ts";

export interface Bound {
  statement: Statement;
  params: readonly Param[];
}

export type Run = (bound: Bound, output: Output | undefined) => Promise<Result>;

/** Whether the database undid all the work that failed with `error`, and a second attempt may fare better. */
export function isRepeatable(error: unknown): boolean {
  if (!(error instanceof ServiceError) || error.details?.may_have_committed) return false;
  return error.code === "TRANSACTION_CONFLICT" || isReadOnlyRefusal(error);
}

export interface SessionEvents {
  /** The server has gone or takes no writes, so other connections to it are of no use either. */
  onServerLost(): void;
  onRelease?(): void;
}

/** One borrower's use of a connection. The pool gets it back only after the server has reset it. */
export class Session {
  readonly #connection: Connection;
  readonly #pool: Pool<Connection>;
  readonly #events: SessionEvents;
  #transaction: TransactionOptions | undefined;
  #mustBeReplaced = false;
  #isBusy = false;
  #isReleased = false;

  constructor(connection: Connection, pool: Pool<Connection>, events: SessionEvents) {
    this.#connection = connection;
    this.#pool = pool;
    this.#events = events;
  }

  get isBroken(): boolean {
    return this.#connection.broken;
  }

  begin(options: TransactionOptions): void {
    this.#transaction = options;
    this.#connection.begin(options);
  }

  async run({ statement, params }: Bound, output: Output | undefined): Promise<Result> {
    this.#occupy();
    this.#mustBeReplaced ||= statement.outlivesReset;
    try {
      return await this.#connection.run(statement, params, output);
    } catch (error) {
      this.#notice(error);
      if (!(error instanceof ServiceError) || !isRepeatable(error)) throw error;
      if (statement.noWait && error.code === "TRANSACTION_CONFLICT")
        throw sqlError("LOCK_NOT_AVAILABLE", error.message);
      // Inside a transaction, it is the connection that knows whether a procedure could commit.
      throw statement.mayCommit && !this.#transaction ? withDetails(error, { may_have_committed: true }) : error;
    } finally {
      this.#isBusy = false;
    }
  }

  async commit(): Promise<void> {
    this.#occupy();
    try {
      await this.#connection.commit();
    } catch (error) {
      this.#notice(error);
      throw error;
    } finally {
      this.#isBusy = false;
    }
  }

  /** Rolls back what was not committed. Once that is done, the session's locks are free. Never rejects. */
  release(): Promise<void> | undefined {
    if (this.#isReleased) return undefined;
    this.#isReleased = true;
    // Closing the connection rolls back as well, and is the only way while a statement is still running.
    this.#connection.broken ||= this.#isBusy;
    const resetting = this.#connection.broken ? undefined : this.#connection.reset();
    if (resetting) return resetting.then(() => this.#giveBack());
    this.#giveBack();
    return undefined;
  }

  #giveBack(): void {
    const connection = this.#connection;
    connection.broken ||= this.#mustBeReplaced;
    if (connection.broken || !connection.configure) this.#pool.release(connection);
    else connection.configure().then(() => this.#pool.release(connection));
    this.#events.onRelease?.();
  }

  #occupy(): void {
    if (this.#isReleased) throw databaseUnavailable("The connection was given back");
    this.#isBusy = true;
  }

  #notice(error: unknown): void {
    // Our own closing of the connection says nothing about the server.
    if (this.#isReleased) return;
    const isDown = this.#connection.broken && hasCode(error, "UNAVAILABLE");
    if (isDown || (isReadOnlyRefusal(error) && !this.#transaction?.readOnly)) this.#events.onServerLost();
  }
}
