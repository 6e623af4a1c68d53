import type { Socket } from "node:net";
import type { Connection as Client, FieldPacket, Query, ResultSetHeader } from "mysql2";
import { withDeadline } from "../../core/deadline.ts";
import type { Connection, Output, Result } from "../backend.ts";
import { databaseUnavailable, hasCode, sqlError, statementTimeout, tooManyBytes } from "../errors.ts";
import type { Param } from "../params.ts";
import { layOut, RowWriter } from "../rows.ts";
import type { Statement } from "../statement.ts";
import { translateError } from "./errors.ts";
import { bindValue, columnFor, type Driver, type Value } from "./values.ts";

/** How long the server has to stop a statement before we take it for lost. */
const GRACE = 2000;

export const socketOf = (client: Client): Socket => (client as unknown as { stream: Socket }).stream;

export class MysqlConnection implements Connection {
  broken = false;
  readonly #client: Client;
  readonly #driver: Driver;
  readonly #timeout: number;
  readonly #connectAgain: () => Promise<Connection>;
  #fail: ((error: unknown) => void) | undefined;
  #bytesAllowed = Number.POSITIVE_INFINITY;

  constructor(client: Client, driver: Driver, timeout: number, connectAgain: () => Promise<Connection>) {
    this.#client = client;
    this.#driver = driver;
    this.#timeout = timeout;
    this.#connectAgain = connectAgain;
    client.on("error", (error) => this.#abandon(databaseUnavailable(error)));
    socketOf(client).on("close", () => this.#abandon(databaseUnavailable("The server closed the connection")));
    // Counted on the socket, since the driver would buffer one huge value whole.
    socketOf(client).on("data", (chunk: Buffer) => {
      this.#bytesAllowed -= chunk.length;
      if (this.#bytesAllowed < 0) this.#abandon(tooManyBytes());
    });
  }

  run({ sql, order = [], readOnly }: Statement, params: readonly Param[], output: Output | undefined): Promise<Result> {
    const values = order.map((index) => bindValue(params[index] as Param, this.#driver));
    return this.#follow(() => this.#client.execute({ sql, values }), output, readOnly);
  }

  async exec(sql: string): Promise<void> {
    await this.#follow(() => this.#client.query(sql), undefined, false);
  }

  async close(): Promise<void> {
    const socket = socketOf(this.#client);
    if (!socket.destroyed && !this.#fail) {
      const ended = new Promise((resolve) => this.#client.end(resolve));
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
  async #interrupt(): Promise<void> {
    const other = await this.#connectAgain();
    await other.exec(`KILL QUERY ${Number(this.#client.threadId)}`).finally(() => other.close());
  }

  #follow(send: () => Query, output: Output | undefined, readOnly: boolean): Promise<Result> {
    if (socketOf(this.#client).destroyed) return Promise.reject(databaseUnavailable("The connection is closed"));
    let timer: NodeJS.Timeout | undefined;
    let expired = false;
    const expire = () => {
      expired = true;
      timer = setTimeout(() => this.#abandon(databaseUnavailable("The server stopped answering")), GRACE);
      this.#interrupt().catch(() => undefined);
    };
    if (this.#timeout > 0) timer = setTimeout(expire, this.#timeout);
    this.#bytesAllowed = output ? output.maxBytes * 2 + 1_000_000 : Number.POSITIVE_INFINITY;

    return new Promise<Result>((resolve, reject) => {
      this.#fail = reject;
      const result: Result = { count: 0 };
      let writer: RowWriter<Value> | undefined;
      const orAbandon =
        <Input>(step: (input: Input) => void) =>
        (input: Input) => {
          try {
            step(input);
          } catch (error) {
            this.#abandon(error);
          }
        };
      const onFields = (fields: FieldPacket[] | undefined) => {
        if (!fields || !output) return;
        if (writer) throw sqlError("SQL_NOT_ALLOWED", "The procedure returned more than one set of rows");
        writer = new RowWriter(layOut(fields.map((field) => columnFor(field, this.#driver))), output);
      };
      const onResult = (row: Value[] | ResultSetHeader) => {
        if (Array.isArray(row)) writer?.add(row);
        else if (Number(row.insertId)) result.insertId = String(row.insertId);
        result.count += Array.isArray(row) ? 1 : Number(row.affectedRows);
      };
      const onEnd = () => {
        // An interrupted SLEEP or BENCHMARK returns as if all were well. A write that got through stands.
        if (expired && readOnly) reject(statementTimeout(this.#timeout));
        else resolve(writer?.finish() ?? result);
      };
      send()
        .on("fields", orAbandon(onFields))
        .on("result", orAbandon(onResult) as (row: unknown) => void)
        .on("error", (error) => {
          const failure = expired && error.errno === 1317 ? statementTimeout(this.#timeout) : translateError(error);
          if (hasCode(failure, "UNAVAILABLE") || error.errno === 1153) this.#abandon(failure);
          reject(failure);
        })
        .on("end", orAbandon<void>(onEnd));
    }).finally(() => {
      clearTimeout(timer);
      this.#fail = undefined;
      this.#bytesAllowed = Number.POSITIVE_INFINITY;
      // The KILL may still be on its way, and would hit the next statement.
      this.broken ||= expired;
    });
  }
}
