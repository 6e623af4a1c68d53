import type { Output } from "../backend.ts";
import { hasCode } from "../errors.ts";
import type { Binding } from "./binding.ts";
import type { Frame } from "./frames.ts";
import type { Answer, Field, Wire } from "./wire.ts";

interface Entry {
  name: string;
  hints: readonly number[];
  fields: Field[] | undefined;
}

/** With the reset's own, a connection holds a hundred. */
const MOST_PREPARED = 95;
const LONGEST_PREPARED = 8192;

/**
 * The reads that one connection has prepared, which saves the server from parsing and describing them again. Only
 * reads outside a transaction: when a schema change has spoilt one, it can simply be run again.
 */
export class PreparedReads {
  readonly #wire: Wire;
  readonly #prefix: string;
  readonly #frame: Frame;
  readonly #entries = new Map<string, Entry>();
  /** Names to close along with the next statement that is prepared. */
  #spent: string[] = [];
  #era = 0;
  #serial = 0;

  /** No other connection has this `prefix`, so even behind an unnoticed pooler no name means another statement. */
  constructor(wire: Wire, prefix: string, frame: Frame) {
    this.#wire = wire;
    this.#prefix = prefix;
    this.#frame = frame;
  }

  /** Parameter types are fixed at preparation, so nothing prepared outlives the binder's `era`. */
  async run(sql: string, { hints, values }: Binding, era: number, output: Output | undefined): Promise<Answer> {
    if (era !== this.#era) for (const known of this.#entries.keys()) this.#drop(known);
    this.#era = era;

    const entry = this.#entries.get(sql);
    if (entry?.hints.every((hint, at) => hint === hints[at])) {
      try {
        const answer = await this.#wire.execute({ name: entry.name, values }, this.#frame, output);
        answer.fields = entry.fields;
        return answer;
      } catch (error) {
        if (this.#wire.hasBound || this.#wire.broken || hasCode(error, "SQL_TIMEOUT")) throw error;
      }
    }
    const query = { text: sql, types: hints, values };
    if (sql.length > LONGEST_PREPARED) return this.#wire.execute(query, this.#frame, output);

    this.#drop(sql);
    if (this.#entries.size >= MOST_PREPARED) this.#drop(this.#entries.keys().next().value as string);
    const name = `${this.#prefix}_${++this.#serial}`;
    const replacing = this.#spent;
    // If this fails, the name may exist all the same.
    this.#spent = [name];
    const answer = await this.#wire.execute({ ...query, name, replacing }, this.#frame, output);
    this.#spent = [];
    this.#entries.set(sql, { name, hints, fields: answer.fields });
    return answer;
  }

  #drop(sql: string): void {
    const entry = this.#entries.get(sql);
    if (entry) this.#spent.push(entry.name);
    this.#entries.delete(sql);
  }
}
