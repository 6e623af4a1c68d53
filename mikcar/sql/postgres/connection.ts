import type { Connection, Output, Result, TransactionOptions } from "../backend.ts";
import { sqlError } from "../errors.ts";
import type { Param } from "../params.ts";
import { RowWriter } from "../rows.ts";
import type { Statement } from "../statement.ts";
import type { Binder, Binding } from "./binding.ts";
import { asDriverFields, kindsOf } from "./driver-values.ts";
import { withParameter } from "./errors.ts";
import { type Framing, NO_FRAME } from "./frames.ts";
import type { PreparedReads } from "./prepared.ts";
import type { Types } from "./types.ts";
import type { Answer, Wire } from "./wire.ts";

const UNBOUND = { hints: [], values: [] };

export interface Parts {
  wire: Wire;
  framing: Framing;
  /** Only a server connection of our own keeps prepared statements. */
  reads?: PreparedReads;
  types: Types;
  binder: Binder;
}

export class PostgresConnection implements Connection {
  readonly #parts: Parts;
  /** A transaction that begins with the next statement. */
  #opening: TransactionOptions | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get broken(): boolean {
    return this.#parts.wire.broken;
  }

  set broken(broken: boolean) {
    this.#parts.wire.broken = broken;
  }

  async run(statement: Statement, params: readonly Param[], output: Output | undefined): Promise<Result> {
    const { wire, types, binder } = this.#parts;
    const { sql, verb } = statement;
    try {
      const binding = params.length > 0 ? await binder.bind(wire, sql, params) : UNBOUND;
      const { fields, rows, tag } = await this.#send(statement, binding, output);
      if (verb === "ALTER" || verb === "DROP") binder.forgetAll();
      if (!fields || !output) return { count: Number(tag.slice(tag.lastIndexOf(" ") + 1)) || 0 };
      const layout = await types.layoutOf(sql, output.driverValues ? asDriverFields(fields) : fields, wire);
      const writer = new RowWriter(layout, output);
      for (const row of rows) writer.add(row);
      return output.driverValues ? { ...writer.finish(), kinds: kindsOf(fields) } : writer.finish();
    } catch (error) {
      binder.forget(sql);
      throw withParameter(error, sql);
    }
  }

  async exec(sql: string): Promise<void> {
    await this.#parts.wire.simple(sql);
  }

  async copyFrom(sql: string, data: string): Promise<void> {
    await this.#parts.wire.copyFrom(sql, data);
  }

  begin(options: TransactionOptions): void {
    this.#opening = options;
  }

  async commit(): Promise<void> {
    const { wire, framing } = this.#parts;
    if (this.#opening) return;
    const { tag } = await wire.execute({ text: "COMMIT" }, framing.closing);
    // This is how Postgres answers the COMMIT of a transaction that has failed.
    if (tag !== "COMMIT") throw sqlError("TRANSACTION_ABORTED", "The transaction had failed, and was rolled back");
  }

  reset(): Promise<void> | undefined {
    const { wire, framing } = this.#parts;
    this.#opening = undefined;
    if (wire.isAsNew) return undefined;
    const broke = () => {
      wire.broken = true;
    };
    const resetting = wire.inTransaction
      ? wire.execute({ text: "ROLLBACK" }, framing.closing)
      : wire.execute({ text: "SELECT" }, framing.alone(false));
    return resetting.then(() => undefined, broke);
  }

  close(): Promise<void> {
    return this.#parts.wire.close();
  }

  #send({ sql, verb, readOnly, mayCommit }: Statement, binding: Binding, output: Output | undefined): Promise<Answer> {
    const { wire, framing, reads, binder } = this.#parts;
    const opening = this.#opening;
    this.#opening = undefined;
    const isAlone = !opening && !wire.inTransaction;
    if (isAlone && reads && readOnly && verb !== "EXPLAIN") return reads.run(sql, binding, binder.era, output);
    const frame = opening ? framing.opening(opening) : isAlone ? framing.alone(mayCommit) : NO_FRAME;
    return wire.execute({ text: sql, types: binding.hints, values: binding.values }, frame, output);
  }
}
