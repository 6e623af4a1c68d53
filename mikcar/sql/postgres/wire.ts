import type { Client, Connection, Submittable } from "pg";
import type { Output } from "../backend.ts";
import { databaseUnavailable, hasCode, sqlError, tooManyBytes, tooManyRows } from "../errors.ts";
import { translateError } from "./errors.ts";

export type TextRow = (string | null)[];

export interface Field {
  name: string;
  dataTypeID: number;
}

export interface Answer {
  fields: Field[] | undefined;
  rows: TextRow[];
  count: number;
  paramTypes: number[];
}

export type Values = (string | Buffer | null)[];

type Limit = Pick<Output, "maxRows" | "maxBytes">;

/** The part of pg's connection that sends protocol messages; its published types are years behind. */
interface Sender {
  query(text: string): void;
  parse(message: { name?: string; text: string; types: readonly number[] }): void;
  bind(message: { statement?: string; values: Values }): void;
  close(message: { type: "S"; name: string }): void;
  describe(message: { type: "S" | "P" }): void;
  execute(message: object): void;
  sync(): void;
}

/** How much longer than the statement timeout we wait before we take the server for lost. */
const GRACE = 2000;

/** One round trip, through the interface that pg has for cursors. It keeps rows as text and stops at a limit. */
class RoundTrip implements Submittable {
  readonly answer: Answer = { fields: undefined, rows: [], count: 0, paramTypes: [] };
  readonly limit: Limit | undefined;
  readonly #send: (sender: Sender) => void;
  readonly #finish: (error?: unknown, abandon?: boolean) => void;

  constructor(
    send: (sender: Sender) => void,
    limit: Limit | undefined,
    finish: (error?: unknown, abandon?: boolean) => void,
  ) {
    this.#send = send;
    this.limit = limit;
    this.#finish = finish;
  }

  submit(connection: Connection): void {
    connection.stream.cork();
    this.#send(connection as unknown as Sender);
    connection.stream.uncork();
  }

  handleRowDescription({ fields }: Pick<Answer, "fields">): void {
    this.answer.fields = fields;
  }

  handleDataRow({ fields }: { fields: TextRow }): void {
    if (!this.limit) return;
    if (this.answer.rows.push(fields) > this.limit.maxRows) this.#finish(tooManyRows(this.limit.maxRows), true);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.answer.count = Number(text.slice(text.lastIndexOf(" ") + 1)) || 0;
  }

  handleCopyInResponse(): void {
    this.#finish(sqlError("SQL_NOT_ALLOWED", "COPY from STDIN or to STDOUT is not supported"), true);
  }

  handleCopyData(): void {
    this.handleCopyInResponse();
  }

  handleEmptyQuery(): void {}

  handleError(error: unknown): void {
    this.#finish(error);
  }

  handleReadyForQuery(): void {
    this.#finish();
  }
}

/** A connected client that takes one request at a time and never waits for ever. */
export class Wire {
  broken = false;
  inTransaction = false;
  readonly #client: Client;
  readonly #timeout: number;
  #current: RoundTrip | undefined;
  #received = 0;

  constructor(client: Client, timeout: number) {
    this.#client = client;
    this.#timeout = timeout;
    const { connection } = client;
    client.on("error", () => this.#abandon());
    connection.prependListener("readyForQuery", ({ status }: { status: string }) => {
      this.inTransaction = status !== "I";
    });
    connection.on("parameterDescription", ({ dataTypeIDs }: { dataTypeIDs: number[] }) => {
      if (this.#current) this.#current.answer.paramTypes = dataTypeIDs;
    });
    // Counted on the socket, since pg would buffer one huge value whole. Hex and framing make it larger than its JSON.
    connection.stream.on("data", (chunk: Buffer) => {
      this.#received += chunk.length;
      const allowed = this.#current?.limit ? this.#current.limit.maxBytes * 2 + 65_536 : Number.POSITIVE_INFINITY;
      if (this.#received <= allowed) return;
      this.#current?.handleError(tooManyBytes());
      this.#abandon();
    });
  }

  simple(sql: string, limit?: Limit): Promise<Answer> {
    return this.#exchange((sender) => sender.query(sql), limit);
  }

  /** The parameter types that Postgres settles on. A 0 in `types` leaves one to it. */
  async describe(text: string, types: readonly number[]): Promise<number[]> {
    const answer = await this.#exchange((sender) => {
      sender.parse({ text, types });
      sender.describe({ type: "S" });
      sender.sync();
    }, undefined);
    return answer.paramTypes;
  }

  /** Runs a statement, and with `keep` also leaves it prepared. */
  execute(
    text: string,
    types: readonly number[],
    values: Values,
    limit: Limit | undefined,
    keep?: { name: string; replacing: readonly string[] },
  ): Promise<Answer> {
    return this.#exchange((sender) => {
      for (const name of keep?.replacing ?? []) sender.close({ type: "S", name });
      sender.parse({ name: keep?.name, text, types });
      sender.bind({ statement: keep?.name, values });
      sender.describe({ type: "P" });
      sender.execute({});
      sender.sync();
    }, limit);
  }

  /** The answer has no `fields`. Postgres refuses to run the statement if they would differ from the first time. */
  executePrepared(statement: string, values: Values, limit: Limit | undefined): Promise<Answer> {
    return this.#exchange((sender) => {
      sender.bind({ statement, values });
      sender.execute({});
      sender.sync();
    }, limit);
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.#abandon(), GRACE);
    await this.#client.end().finally(() => clearTimeout(timer));
  }

  #abandon(): void {
    this.broken = true;
    this.#client.connection.stream.destroy();
  }

  #exchange(send: (sender: Sender) => void, limit: Limit | undefined): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const finish = (error?: unknown, abandon = false) => {
        if (this.#current !== trip) return;
        this.#current = undefined;
        clearTimeout(timer);
        if (!error) return resolve(trip.answer);
        const failure = translateError(error, this.#timeout);
        if (abandon || hasCode(failure, "UNAVAILABLE")) this.#abandon();
        reject(failure);
      };
      const trip = new RoundTrip(send, limit, finish);
      const lost = () => finish(databaseUnavailable("The server stopped answering"));
      const timer = this.#timeout > 0 ? setTimeout(lost, this.#timeout + GRACE) : undefined;
      this.#current = trip;
      this.#received = 0;
      this.#client.query(trip);
    });
  }
}
