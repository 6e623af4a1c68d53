import type { Client, Connection, Submittable } from "pg";
import type { Output } from "../backend.ts";
import { databaseUnavailable, hasCode, sqlError, tooManyBytes, tooManyRows } from "../errors.ts";
import { translateError } from "./errors.ts";
import { type Frame, NO_FRAME } from "./frames.ts";

export type TextRow = (string | null)[];

export interface Field {
  name: string;
  dataTypeID: number;
}

export interface Answer {
  fields: Field[] | undefined;
  rows: TextRow[];
  /** What the server says that it did, such as `UPDATE 3`. */
  tag: string;
  paramTypes: number[];
}

export type Values = (string | Buffer | null)[];

export interface Query {
  /** With no text, the statement of that `name` runs, and the answer has no `fields`. */
  text?: string;
  /** Leaves `text` prepared under this name. */
  name?: string;
  /** A 0 leaves a parameter's type to Postgres. */
  types?: readonly number[];
  values?: Values;
  /** Prepared statements to close first. */
  replacing?: readonly string[];
}

type Limit = Pick<Output, "maxRows" | "maxBytes">;

/** The part of pg's connection that sends protocol messages; its published types are years behind. */
interface Sender extends Pick<Connection, "stream"> {
  query(text: string): void;
  parse(message: { name?: string | undefined; text: string; types?: readonly number[] | undefined }): void;
  bind(message: { statement?: string | undefined; values?: Values | undefined }): void;
  close(message: { type: "S"; name: string }): void;
  describe(message: { type: "S" | "P" }): void;
  sync(): void;
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

/** How much longer than the statement timeout we wait before we take the server for lost. */
const GRACE = 2000;
const COPY_CHUNK = 1024 * 1024;

/** One round trip, through the interface that pg has for cursors. It keeps rows as text and stops at a limit. */
class RoundTrip implements Submittable {
  readonly answer: Answer = { fields: undefined, rows: [], tag: "", paramTypes: [] };
  readonly frame: Frame;
  readonly limit: Limit | undefined;
  /** How many commands have completed. */
  completed = 0;
  /** Whether the frame's reset found what it cannot clear. */
  foundState = false;
  error: unknown;
  copyData: Buffer | undefined;
  readonly #send: (sender: Sender) => void;
  readonly #abandon: (error: unknown) => void;

  constructor(
    send: (sender: Sender) => void,
    frame: Frame,
    limit: Limit | undefined,
    abandon: (error: unknown) => void,
  ) {
    this.#send = send;
    this.frame = frame;
    this.limit = limit;
    this.#abandon = abandon;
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
    if (this.frame.resets && this.completed > this.frame.leading) this.foundState = true;
    else if (this.limit && this.answer.rows.push(fields) > this.limit.maxRows) {
      this.#abandon(tooManyRows(this.limit.maxRows));
    }
  }

  handleCommandComplete({ text }: { text: string }): void {
    if (this.completed++ === this.frame.leading) this.answer.tag = text;
  }

  handleCopyInResponse(sender: Sender): void {
    const data = this.copyData;
    if (data) {
      for (let at = 0; at < data.length; at += COPY_CHUNK) sender.sendCopyFromChunk(data.subarray(at, at + COPY_CHUNK));
      sender.endCopyFrom();
    } else this.handleCopyData();
  }

  handleCopyData(): void {
    this.#abandon(sqlError("SQL_NOT_ALLOWED", "COPY from STDIN or to STDOUT is not supported"));
  }

  handleEmptyQuery(): void {}

  /** The round trip goes on until the server is ready again, and has said whether a transaction is open. */
  handleError(error: unknown): void {
    this.error ??= error;
    if (hasCode(translateError(error, 1), "UNAVAILABLE")) this.#abandon(error);
  }

  handleReadyForQuery(): void {}
}

/** A connected client that takes one request at a time and never waits for ever. */
export class Wire {
  broken = false;
  /** These two are what the server said at the end of the last round trip. */
  inTransaction = false;
  isAsNew = true;
  /** Whether the last round trip got past binding values. Until then, nothing has run. */
  hasBound = false;
  readonly #client: Client;
  readonly #timeout: number;
  #current: { trip: RoundTrip; resolve(answer: Answer): void; reject(error: unknown): void } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #received = 0;

  constructor(client: Client, timeout: number) {
    this.#client = client;
    this.#timeout = timeout;
    const { connection } = client;
    client.on("error", (error) => this.#abandon(error));
    connection.on("readyForQuery", ({ status }: { status: string }) => {
      this.inTransaction = status !== "I";
      this.#finish();
    });
    connection.on("bindComplete", () => {
      this.hasBound = true;
    });
    connection.on("parameterDescription", ({ dataTypeIDs }: { dataTypeIDs: number[] }) => {
      if (this.#current) this.#current.trip.answer.paramTypes = dataTypeIDs;
    });
    // Counted on the socket, since pg would buffer one huge value whole. Hex and framing make it larger than its JSON.
    connection.stream.on("data", (chunk: Buffer) => {
      this.#received += chunk.length;
      const limit = this.#current?.trip.limit;
      if (limit && this.#received > limit.maxBytes * 2 + 65_536) this.#abandon(tooManyBytes());
    });
  }

  /** Runs our own text, which is trusted to leave no state that it did not mean to. */
  simple(sql: string, limit?: Limit): Promise<Answer> {
    return this.#exchange((sender) => sender.query(sql), NO_FRAME, limit);
  }

  copyFrom(sql: string, data: string): Promise<Answer> {
    return this.#exchange((sender) => sender.query(sql), NO_FRAME, undefined, Buffer.from(data));
  }

  /** The parameter types that Postgres settles on. A 0 in `types` leaves one to it. */
  async describe(text: string, types: readonly number[]): Promise<number[]> {
    const send = (sender: Sender) => {
      sender.parse({ text, types });
      sender.describe({ type: "S" });
      sender.sync();
    };
    return (await this.#exchange(send, NO_FRAME, undefined)).paramTypes;
  }

  /** Prepares statements, given by their names, and runs none. */
  async prepare(statements: ReadonlyMap<string, string>): Promise<void> {
    const send = (sender: Sender) => {
      for (const [name, text] of statements) sender.parse({ name, text });
      sender.sync();
    };
    await this.#exchange(send, NO_FRAME, undefined);
  }

  execute({ text, name, types, values, replacing }: Query, frame: Frame, limit?: Limit): Promise<Answer> {
    this.isAsNew = false;
    const send = (sender: Sender) => {
      if (frame.leading > 0) sender.stream.write(frame.before);
      if (replacing) for (const spent of replacing) sender.close({ type: "S", name: spent });
      if (text !== undefined) sender.parse({ name, text, types });
      sender.bind({ statement: name, values });
      if (text !== undefined) sender.describe({ type: "P" });
      sender.stream.write(frame.after);
    };
    return this.#exchange(send, frame, limit);
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.#abandon(databaseUnavailable("The connection is closed")), GRACE);
    await this.#client.end().finally(() => clearTimeout(timer));
    clearTimeout(this.#timer);
  }

  #abandon(error: unknown): void {
    this.broken = true;
    const current = this.#current;
    this.#current = undefined;
    this.#client.connection.stream.destroy();
    current?.reject(translateError(error, this.#timeout));
  }

  #finish(): void {
    if (!this.#current) return;
    const { trip, resolve, reject } = this.#current;
    this.#current = undefined;
    const { frame, error } = trip;
    if (error && (!frame.resets || trip.completed < frame.essential)) {
      reject(translateError(error, this.#timeout));
      return;
    }
    // A reset that fails after the commit costs the connection, and not the statement's result.
    if (frame.resets && (error || trip.foundState || this.inTransaction)) this.broken = true;
    else if (frame.resets) this.isAsNew = true;
    resolve(trip.answer);
  }

  #exchange(
    send: (sender: Sender) => void,
    frame: Frame,
    limit: Limit | undefined,
    copyData?: Buffer,
  ): Promise<Answer> {
    if (this.#client.connection.stream.destroyed)
      return Promise.reject(databaseUnavailable("The connection is closed"));
    return new Promise((resolve, reject) => {
      const trip = new RoundTrip(send, frame, limit, (error) => this.#abandon(error));
      trip.copyData = copyData;
      this.#current = { trip, resolve, reject };
      this.#received = 0;
      this.hasBound = false;
      // One timer serves every round trip, and does nothing if it fires between two.
      if (this.#timer) this.#timer.refresh();
      else if (this.#timeout > 0) {
        const lost = () => this.#current && this.#abandon(databaseUnavailable("The server stopped answering"));
        this.#timer = setTimeout(lost, this.#timeout + GRACE).unref();
      }
      this.#client.query(trip);
    });
  }
}
