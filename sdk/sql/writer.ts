import { type DialectRules, dialects } from "./dialects.ts";
import { reservedEverywhere } from "./keywords.ts";
import type { Dialect, Param } from "./param.ts";

/**
 * A piece of SQL, not yet tied to a dialect. MySQL's placeholders have no numbers, so pieces are written in the order
 * of the text, and once for each use. `alone` is true when the piece is the whole text.
 */
export type Expr = (writer: Writer, alone?: boolean) => string;

/** A column's name, or an expression in its place. */
export type Subject = string | Expr;

const maxCachedNames = 2000;

/** Collects the parameters of one statement, and spells its names. */
export class Writer {
  readonly dialect: Dialect;
  readonly rules: DialectRules;
  readonly params: Param[] = [];
  /** For each parameter that holds a client's value, by its number, the field that the client gave it for. */
  readonly clientFields: string[] = [];
  readonly #names: Map<string, string>;
  #last: number;
  #aliases = 0;

  constructor(dialect: Dialect, firstParam: number) {
    if (!Object.hasOwn(dialects, dialect)) throw new Error(`Unknown dialect ${dialect}: use postgres, sqlite or mysql`);
    this.dialect = dialect;
    this.rules = dialects[dialect];
    this.#names = this.rules.names ??= new Map();
    this.#last = firstParam - 1;
  }

  bind(value: Param, clientField?: string): string {
    const { maxParams, placeholder } = this.rules;
    if (++this.#last > maxParams) throw tooManyParams(this.dialect, maxParams);
    this.params.push(value);
    if (clientField) this.clientFields[this.#last] = clientField;
    return placeholder ? placeholder + this.#last : "?";
  }

  /** A column or table, which dots may qualify. */
  name(name: string): string {
    const names = this.#names;
    let text = names.get(name);
    if (text === undefined) {
      text = name
        .split(".")
        .map((part) => this.word(part))
        .join(".");
      if (names.size >= maxCachedNames) names.clear();
      names.set(name, text);
    }
    return text;
  }

  /** One name, dots and all. */
  word(name: string): string {
    const { plain, reserved, quote, maxName } = this.rules;
    if (!name || name.includes("\0") || name.length > maxName) {
      throw new Error(`${JSON.stringify(name)} cannot be a name on ${this.dialect}`);
    }
    const spaced = ` ${name.toLowerCase()} `;
    const bare = plain.test(name) && !reservedEverywhere.includes(spaced) && !reserved.includes(spaced);
    return bare ? name : quote + name.replaceAll(quote, quote + quote) + quote;
  }

  alias(name: string): string {
    return name.includes(".") ? this.word(name) : this.name(name);
  }

  subject(subject: Subject): string {
    return typeof subject === "string" ? this.name(subject) : subject(this);
  }

  /** Pieces with commas between them. */
  list<Item>(items: readonly Item[], write: (item: Item, index: number) => string): string {
    let text = "";
    for (let index = 0; index < items.length; index++) text += (index ? ", " : "") + write(items[index] as Item, index);
    return text;
  }

  /** A name for a subquery that nothing else in the statement has. */
  freshAlias(): string {
    return `mik_${++this.#aliases}`;
  }

  unsupported(feature: string): never {
    throw new Error(`${this.dialect} does not support ${feature}`);
  }
}

export function tooManyParams(database: string, limit: number): Error {
  return new RangeError(`A statement binds at most ${limit} values on ${database}: split it into batches`);
}
