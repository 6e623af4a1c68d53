import { ServiceError } from "../../core/errors.ts";
import { convert, holdsSeveral } from "../convert.ts";
import { hasCode } from "../errors.ts";
import { exactNumber, parseExact, stringifyExact } from "../exact-json.ts";
import { fitsDouble } from "../numbers.ts";
import { fitsInt64, isInteger, type Param } from "../params.ts";
import { RecentStatements } from "../recent.ts";
import { OID, type Type, type Types } from "./types.ts";
import type { Values, Wire } from "./wire.ts";

/** The types that Postgres gave a statement's parameters under some hints, or why it could not. */
type Description = number[] | ServiceError;
type Describe = (hints: readonly number[]) => Description | Promise<Description>;

export interface Binding {
  /** A type for each parameter, or 0 where Postgres infers it. */
  hints: number[];
  values: Values;
}

/** Another process can change the schema, so what we remember must not last. */
const MEMORY = 60_000;
const MOST_GUESSES = 64;

function fitsInteger(text: string, oid: number): boolean {
  if (oid === OID.int8) return fitsInt64(text);
  return isInteger(text) && Math.abs(Number(text) + 0.5) < (oid === OID.int2 ? 2 ** 15 : 2 ** 31);
}

/** The type that holds the value exactly, for when the statement offers none. */
function ownType({ kind, text }: Param): number {
  if (kind === "number") {
    if (fitsInt64(text)) return fitsInteger(text, OID.int4) ? OID.int4 : OID.int8;
    return fitsDouble(text) ? OID.float8 : OID.numeric;
  }
  if (kind === "json" || kind === "list") return OID.jsonb;
  return { null: OID.text, text: OID.text, boolean: OID.bool, bytes: OID.bytea, timestamp: OID.timestamptz }[kind];
}

const overflows = ({ kind, text }: Param, oid: number | undefined): boolean =>
  kind === "number" && (oid === OID.int2 || oid === OID.int4 || oid === OID.int8) && !fitsInteger(text, oid);

/** Postgres falls back on text when it has nothing to go by, as in `SELECT $1`. */
const degrades = ({ kind }: Param, oid: number | undefined): boolean =>
  oid === OID.text && kind !== "text" && kind !== "null" && kind !== "timestamp";

/** Compared with a date, an instant would lose its time of day. */
const truncates = ({ kind, use }: Param, oid: number | undefined): boolean =>
  kind === "timestamp" && oid === OID.date && !!use;

function convertFor(param: Param, type: Type, index: number): Param {
  const { kind, text, use } = param;
  if (type.isArray && use !== "write" && kind !== "null" && text[0] !== "{")
    throw holdsSeveral({ kind: "json" }, index, "postgres");
  // Any other type would read the bytes as its own binary form.
  return convert(param, { kind: type.kind ?? (kind === "bytes" ? "text" : undefined) }, index, "postgres");
}

/** For statements such as `$1 + $2` or `json_build_array($1)`: gives values their own types until Postgres agrees. */
async function guess(params: readonly Param[], describe: Describe, refusal: ServiceError): Promise<number[]> {
  let hints = params.map((param) => (["text", "null", "list"].includes(param.kind) ? 0 : ownType(param)));
  for (let round = 0; round <= MOST_GUESSES; round++) {
    const outcome = await describe(hints);
    if (Array.isArray(outcome)) return hints;
    const open = outcome.details?.sqlstate === "42P18" ? Number(/\$(\d+)/.exec(outcome.message)?.[1]) - 1 : -1;
    const param = params[open];
    if (!param || hints[open]) break;
    hints = hints.with(open, ownType(param));
  }
  hints = params.map(ownType);
  if (Array.isArray(await describe(hints))) return hints;
  throw refusal;
}

function arrayLiteral(item: unknown): string {
  if (item === null) return "NULL";
  if (Array.isArray(item)) return `{${item.map(arrayLiteral).join(",")}}`;
  const text = exactNumber(item) ?? (typeof item === "string" ? item : stringifyExact(item));
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** Lets Postgres infer each parameter's type, and steps in only where that would lose or refuse a value. */
export class Binder {
  readonly #types: Types;
  readonly #described = new RecentStatements<Map<string, Description>>();
  #forgetAt = 0;
  #era = 0;

  constructor(types: Types) {
    this.#types = types;
  }

  /** Changes each time that all is forgotten. */
  get era(): number {
    return this.#era;
  }

  forgetAll(): void {
    this.#described.clear();
    this.#forgetAt = performance.now() + MEMORY;
    this.#era++;
  }

  forget(sql: string): void {
    this.#described.delete(sql);
  }

  async bind(wire: Wire, sql: string, given: readonly Param[]): Promise<Binding> {
    const describe = this.#describer(wire, sql);
    // The builder's bytes go beside a column, whose type must show.
    let hints: number[] = given.map(({ kind, use }) => (kind === "bytes" && !use ? OID.bytea : 0));
    let types = await describe(hints);
    if (!Array.isArray(types)) {
      hints = await guess(given, describe, types);
      types = (await describe(hints)) as number[];
    }

    const params = [...given];
    for (const [at, param] of given.entries()) {
      if (!param.use || param.kind === "list") continue;
      const found = this.#types.get(types[at] ?? OID.text, wire);
      params[at] = convertFor(param, found instanceof Promise ? await found : found, at);
    }

    for (const misfits of [overflows, degrades, truncates]) {
      const inferred: number[] = types;
      if (!params.some((param, at) => misfits(param, inferred[at]))) continue;
      const better: number[] = params.map((param, at) =>
        misfits(param, inferred[at]) ? ownType(param) : (hints[at] ?? 0),
      );
      const outcome = await describe(better);
      if (Array.isArray(outcome)) [hints, types] = [better, outcome];
    }

    const values: Values = [];
    for (const [at, { kind, text }] of params.entries()) {
      if (kind === "list") {
        // A list is spelled for its type, so that type must hold even if the schema has changed.
        const oid = types[at] ?? OID.jsonb;
        hints[at] = oid;
        values.push((await this.#types.get(oid, wire)).isArray ? arrayLiteral(parseExact(text)) : text);
      } else values.push(kind === "null" ? null : kind === "bytes" ? Buffer.from(text, "base64") : text);
    }
    return { hints, values };
  }

  #describer(wire: Wire, sql: string): Describe {
    if (performance.now() > this.#forgetAt) this.forgetAll();
    const known = this.#described.get(sql) ?? new Map<string, Description>();
    if (known.size === 0) this.#described.set(sql, known);

    const ask = async (hints: readonly number[], key: string): Promise<Description> => {
      // In a transaction, any error would end it.
      const guarded = wire.inTransaction;
      if (guarded) await wire.simple("SAVEPOINT mikcar_types");
      const outcome = await wire.describe(sql, hints).catch((error: unknown) => {
        if (error instanceof ServiceError && hasCode(error, "SQL_SYNTAX")) return error;
        throw error;
      });
      if (guarded)
        await wire.simple(`${Array.isArray(outcome) ? "" : "ROLLBACK TO mikcar_types; "}RELEASE mikcar_types`);
      if (known.size > MOST_GUESSES * 2) known.clear();
      known.set(key, outcome);
      return outcome;
    };
    return (hints) => {
      const key = hints.some(Boolean) ? hints.join() : "";
      return known.get(key) ?? ask(hints, key);
    };
  }
}
