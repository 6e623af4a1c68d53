import type { Socket } from "node:net";
import type { Connection as Client, FieldPacket, Query, ResultSetHeader } from "mysql2";
import { withDeadline } from "../../core/deadline.ts";
import { databaseUnavailable, hasCode, statementTimeout, tooManyBytes } from "../errors.ts";
import { translateError } from "./errors.ts";
import type { Value } from "./values.ts";

/** How long the server has to stop a statement before we take it for lost. */
const GRACE = 2000;

export const socketOf = (client: Client): Socket => (client as unknown as { stream: Socket }).stream;

/** Takes a statement's answer as it arrives. If it throws, the connection is closed. */
export interface Reader {
  /** The size of the result as JSON, beyond which the connection is closed. */
  maxBytes?: number | undefined;
  onFields(fields: FieldPacket[]): void;
  onRow(row: Value[]): void;
}

export interface Ending {
  /** The server's summary of a statement with no rows, or of a procedure. */
  header: ResultSetHeader | undefined;
  /** The time limit passed, and the statement may have been cut short. */
  expired: boolean;
}

export interface Table extends Ending {
  rows: unknown[][];
  fields: FieldPacket[];
}

/** A connected client that takes one statement at a time and never waits for ever. */
export class Wire {
  broken = false;
  readonly timeout: number;
  readonly #client: Client;
  readonly #connectAgain: () => Promise<Wire>;
  #fail: ((error: unknown) => void) | undefined;
  #bytesAllowed = Number.POSITIVE_INFINITY;

  constructor(client: Client, timeout: number, connectAgain: () => Promise<Wire>) {
    this.#client = client;
    this.timeout = timeout;
    this.#connectAgain = connectAgain;
    client.on("error", (error) => this.#abandon(databaseUnavailable(error)));
    socketOf(client).on("close", () => this.#abandon(databaseUnavailable("The server closed the connection")));
    // Counted on the socket, since the driver would buffer one huge value whole.
    socketOf(client).on("data", (chunk: Buffer) => {
      this.#bytesAllowed -= chunk.length;
      if (this.#bytesAllowed < 0) this.#abandon(tooManyBytes());
    });
  }

  /** Prepares and runs `sql`, or with no `values` sends it as text. */
  execute(sql: string, values: unknown[] | undefined, reader: Reader): Promise<Ending> {
    return this.#follow(() => (values ? this.#client.execute({ sql, values }) : this.#client.query(sql)), reader);
  }

  /** Runs our own text, whose result is small. */
  async query(sql: string): Promise<Table> {
    const rows: unknown[][] = [];
    let fields: FieldPacket[] = [];
    const onFields = (given: FieldPacket[]) => {
      fields = given;
    };
    const ending = await this.execute(sql, undefined, { onFields, onRow: (row) => rows.push(row) });
    return { ...ending, rows, fields };
  }

  /** Rolls back, and clears variables, temporary tables, locks and prepared statements. Never rejects. */
  async reset(): Promise<void> {
    const resetting = new Promise<void>((resolve, reject) => {
      this.#client.reset((error) => (error ? reject(error) : resolve()));
    });
    await withDeadline(resetting, this.timeout + GRACE, () => new Error("No answer")).catch((error) => {
      this.#abandon(databaseUnavailable(error));
    });
  }

  async close(): Promise<void> {
    const socket = socketOf(this.#client);
    if (!socket.destroyed) {
      // A running statement would not notice that the socket has closed, and would keep its locks.
      const ended = this.#fail ? this.#kill("CONNECTION") : new Promise((resolve) => this.#client.end(resolve));
      await Promise.allSettled([withDeadline(ended, GRACE, () => new Error("No answer"))]);
    }
    socket.destroy();
  }

  #abandon(error: unknown): void {
    this.broken = true;
    this.#fail?.(error);
    socketOf(this.#client).destroy();
  }

  /** MySQL's own time limit covers only SELECT, so a second connection stops the statement. */
  async #kill(what: "QUERY" | "CONNECTION"): Promise<void> {
    const other = await this.#connectAgain();
    await other.query(`KILL ${what} ${Number(this.#client.threadId)}`).finally(() => other.close());
  }

  #follow(send: () => Query, reader: Reader): Promise<Ending> {
    if (socketOf(this.#client).destroyed) return Promise.reject(databaseUnavailable("The connection is closed"));
    const ending: Ending = { header: undefined, expired: false };
    let timer: NodeJS.Timeout | undefined;
    const expire = () => {
      ending.expired = true;
      timer = setTimeout(() => this.#abandon(databaseUnavailable("The server stopped answering")), GRACE);
      this.#kill("QUERY").catch(() => undefined);
    };
    if (this.timeout > 0) timer = setTimeout(expire, this.timeout);
    this.#bytesAllowed = (reader.maxBytes ?? Number.POSITIVE_INFINITY) * 2 + 1_000_000;

    return new Promise<Ending>((resolve, reject) => {
      this.#fail = reject;
      const orAbandon =
        <Input>(step: (input: Input) => void) =>
        (input: Input) => {
          try {
            step(input);
          } catch (error) {
            this.#abandon(error);
          }
        };
      const onResult = (row: Value[] | ResultSetHeader) => {
        if (Array.isArray(row)) reader.onRow(row);
        else ending.header = row;
      };
      send()
        .on(
          "fields",
          orAbandon((fields: FieldPacket[] | undefined) => fields && reader.onFields(fields)),
        )
        .on("result", orAbandon(onResult) as (row: unknown) => void)
        .on("error", (error) => {
          const isStopped = ending.expired && error.errno === 1317;
          const failure = isStopped ? statementTimeout(this.timeout) : translateError(error);
          if (hasCode(failure, "UNAVAILABLE") || error.errno === 1153) this.#abandon(failure);
          reject(failure);
        })
        .on("end", () => resolve(ending));
    }).finally(() => {
      clearTimeout(timer);
      this.#fail = undefined;
      this.#bytesAllowed = Number.POSITIVE_INFINITY;
      // The KILL may still be on its way, and would hit the next statement.
      this.broken ||= ending.expired;
    });
  }
}
