import { Lease, type LeaseOptions, transactionClosed } from "./db-lease.ts";
import { type Post, plainRequest } from "./db-request.ts";
import { isSidecarError, SidecarError } from "./error.ts";

/** The second argument of `db.transaction`. */
export interface TransactionOptions extends LeaseOptions {
  /**
   * How many more times to run the callback after a deadlock or a serialisation failure. Default 0. The callback must
   * then be safe to repeat: what it does outside the database is not undone.
   */
  retries?: number | undefined;
}

const OPTION_NAMES = ["isolation", "readOnly", "retries"];

/** A transaction, or a savepoint in one, for as long as its callback runs. */
export class TransactionScope {
  readonly #lease: Lease;
  readonly #depth: number;
  /** Settles when every call made so far has. */
  #last: Promise<unknown> = Promise.resolve();
  #hasChild = false;
  #isClosed = false;

  constructor(lease: Lease, depth: number) {
    this.#lease = lease;
    this.#depth = depth;
  }

  readonly post: Post = (request) => this.#inTurn(() => this.#lease.post(request));

  /** Runs `work` behind a savepoint, to which a throw rolls back. */
  nest<T>(work: (scope: TransactionScope) => T | Promise<T>): Promise<T> {
    const savepoint = (verb: string) =>
      this.#lease.post(plainRequest("execute", { sql: `${verb} mik_${this.#depth + 1}` }));
    return this.#inTurn(async () => {
      await savepoint("SAVEPOINT");
      this.#hasChild = true;
      try {
        const value = await new TransactionScope(this.#lease, this.#depth + 1).run(work);
        await savepoint("RELEASE SAVEPOINT");
        return value;
      } catch (error) {
        // If this fails, so does the commit.
        await savepoint("ROLLBACK TO SAVEPOINT")
          .then(() => savepoint("RELEASE SAVEPOINT"))
          .catch(() => undefined);
        throw error;
      } finally {
        this.#hasChild = false;
      }
    });
  }

  /** Settles as `work` does, but not before the calls that it made. */
  async run<T>(work: (scope: TransactionScope) => T | Promise<T>): Promise<T> {
    try {
      return await work(this);
    } finally {
      this.#isClosed = true;
      await this.#last;
    }
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#isClosed) return Promise.reject(transactionClosed());
    if (this.#hasChild) {
      // Waiting would hang if the call comes from the nested callback, and running it would put it behind the savepoint.
      const message = "A nested transaction is open. Use its own tx, or wait until it has ended.";
      return Promise.reject(new SidecarError("SQL_NOT_ALLOWED", message));
    }
    const done = this.#last.then(work);
    this.#last = done.catch(() => undefined);
    return done;
  }
}

function isConflict(error: unknown): boolean {
  return isSidecarError(error, "TRANSACTION_CONFLICT") && !error.details.may_have_committed;
}

/** Commits when `work` returns, and rolls back when it throws. */
export async function runTransaction<T>(
  work: (scope: TransactionScope) => T | Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  const { retries = 0 } = options;
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (unknown) throw new TypeError(`A transaction has no option ${unknown}. It takes ${OPTION_NAMES.join(", ")}.`);
  if (!Number.isInteger(retries) || retries < 0) throw new TypeError("retries must be a whole number, from 0");
  for (let attempt = 0; ; attempt++) {
    const lease = new Lease(options);
    try {
      const value = await new TransactionScope(lease, 0).run(work);
      await lease.commit();
      return value;
    } catch (error) {
      await lease.rollBack();
      if (attempt === retries || !isConflict(lease.fatal?.error)) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(10 * 2 ** attempt, 500)));
  }
}
