import { stringify } from "../core/json.ts";
import { type Answered, type FromReplica, type Post, postJson, postToReplica, sendInDialect } from "./db-request.ts";
import { isSidecarError, SidecarError } from "./error.ts";

/** How much of the work of concurrent transactions a transaction may see, from the most to the least. */
export type IsolationLevel = "read uncommitted" | "read committed" | "repeatable read" | "serializable";

export interface LeaseOptions {
  /** Defaults to the database's own: read committed on Postgres, repeatable read on MySQL. SQLite is serialisable. */
  isolation?: IsolationLevel | undefined;
  /** The database refuses every write. On SQLite, the transaction then runs beside the writer. */
  readOnly?: boolean | undefined;
}

interface Held extends FromReplica {
  transaction: string;
}

/** After these, a commit may or may not have happened. */
const NO_VERDICT = ["UNREACHABLE", "UNAVAILABLE", "TIMEOUT", "SQL_TIMEOUT", "BAD_RESPONSE", "INTERNAL_ERROR"];

export const transactionClosed = (): SidecarError =>
  new SidecarError(
    "TRANSACTION_CLOSED",
    "The transaction has ended. Await each of its statements inside the callback.",
  );

/** The client's end of an interactive transaction. It begins with its first statement, and sends one at a time. */
export class Lease {
  /** The failure that ended the transaction, if one has. */
  fatal: { error: unknown } | undefined;
  readonly #options: LeaseOptions;
  #held: Held | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(options: LeaseOptions) {
    this.#options = options;
  }

  readonly post: Post = (request) => {
    if (this.#isClosed) return Promise.reject(transactionClosed());
    const path = `/transaction/${request.route}`;
    return this.#inTurn(() => sendInDialect(request, (json) => this.#send(path, json.slice(1))));
  };

  commit(): Promise<void> {
    if (this.#isClosed) return Promise.reject(transactionClosed());
    this.#isClosed = true;
    return this.#inTurn(async () => {
      // A conflict is worth knowing by name, since running the transaction again may cure it.
      if (isSidecarError(this.fatal?.error, "TRANSACTION_CONFLICT")) throw this.fatal.error;
      this.#refuseIfEnded();
      try {
        await this.#end("commit");
      } catch (cause) {
        this.fatal = { error: cause };
        if (!isSidecarError(cause, ...NO_VERDICT)) throw cause;
        const message = `The transaction may or may not have committed: ${cause.message}`;
        throw new SidecarError("TRANSACTION_IN_DOUBT", message, { cause });
      }
    });
  }

  /** Never rejects: a transaction that the sidecar does not hear of again is rolled back all the same. */
  rollBack(): Promise<void> {
    this.#isClosed = true;
    return this.#inTurn(() => this.#end("rollback").catch(() => undefined));
  }

  async #end(route: "commit" | "rollback"): Promise<void> {
    const held = this.#held;
    this.#held = undefined;
    if (held) await postToReplica(`/transaction/${route}`, stringify({ transaction: held.transaction }), held);
  }

  async #send<Answer>(path: string, members: string): Promise<Answered<Answer>> {
    this.#refuseIfEnded();
    const held = this.#held;
    try {
      if (held) return await postToReplica(path, `{"transaction":${stringify(held.transaction)},${members}`, held);
      const begin = { isolation: this.#options.isolation, read_only: this.#options.readOnly };
      const answered = await postJson<Answer & Held>(path, `{"begin":${stringify(begin)},${members}`);
      this.#held = answered.answer;
      return answered;
    } catch (error) {
      const goesOn = isSidecarError(error) && (error.details.recoverable || error.code === "DIALECT_MISMATCH");
      if (!goesOn) this.fatal = { error };
      if (isSidecarError(error, "REPLICA_LOST")) this.#held = undefined;
      throw error;
    }
  }

  #refuseIfEnded(): void {
    if (!this.fatal) return;
    const cause = this.fatal.error;
    const message = `The transaction was rolled back after an earlier failure: ${(cause as Error).message}`;
    throw new SidecarError("TRANSACTION_ABORTED", message, { cause });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#last.then(work);
    this.#last = done.catch(() => undefined);
    return done;
  }
}
