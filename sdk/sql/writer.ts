import { type DialectRules, dialects } from "./dialects.ts";
import { clientFault } from "./errors.ts";
import type { Dialect, Param } from "./param.ts";

/**
 * A piece of SQL, not yet tied to a dialect. MySQL's placeholders have no numbers, so pieces are written in the order
 * of the text, and once for each use. `alone` is true when the piece is the whole text.
 */
export type Expr = (writer: Writer, alone?: boolean) => string;

/** A column's name, or an expression in its place. */
export type Subject = string | Expr;

/**
 * What a parameter is for, so that the sidecar can check it against its column: a filter's value, the end of a range,
 * a filter's boolean sent as text, a cursor's key, or a written value. A dash is a value of hand-written SQL.
 */
export type Use = "f" | "e" | "b" | "k" | "w" | "-";

/** The tables that a name can mean, innermost first. Hand-written SQL has tables that we do not know. */
export interface TableScope {
  readonly tables: readonly string[] | undefined;
  readonly outer: TableScope | undefined;
}

const maxCachedNames = 2000;

/** Collects the parameters of one statement, and spells its names. */
export class Writer {
  readonly dialect: Dialect;
  readonly rules: DialectRules;
  readonly params: Param[] = [];
  /** For each parameter that holds a client's value, by its number, the field that the client gave it for. */
  readonly clientFields: string[] = [];
  /** A `Use` for each parameter. */
  uses = "";
  scope: TableScope | undefined;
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

  bind(value: Param, clientField?: string, use: Use = "-"): string {
    const { maxParams, placeholder } = this.rules;
    if (++this.#last > maxParams) throw tooManyParams(this.dialect, maxParams);
    // Only MySQL can store a NUL, and text that holds one has nearly always come from a client.
    if (typeof value === "string" && placeholder && value.includes("\0")) clientFault(clientField ?? "", "holds a NUL");
    this.params.push(value);
    this.uses += use;
    if (clientField) this.clientFields[this.#last] = clientField;
    return placeholder ? placeholder + this.#last : "?";
  }

  /** A column or table, which dots may qualify. */
  name(name: string): string {
    const names = this.#names;
    let text = names.get(name);
    if (text === undefined) {
      if (typeof name !== "string")
        throw new TypeError(`The name of a table or column must be a string, not ${typeof name}`);
      text = name.includes(".") ? this.#qualified(name) : this.word(name);
      if (names.size >= maxCachedNames) names.clear();
      names.set(name, text);
    }
    return text;
  }

  #qualified(name: string): string {
    return name
      .split(".")
      .map((part) => this.word(part))
      .join(".");
  }

  /** One name, dots and all. */
  word(name: string): string {
    const { plain, reserved, quote, maxName } = this.rules;
    if (!name || name.includes("\0") || name.length > maxName) {
      throw new Error(`${JSON.stringify(name)} cannot be a name on ${this.dialect}`);
    }
    const bare = plain.test(name) && !reserved.has(name.toLowerCase());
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

  /** Writes a statement, or a part of one, that reads from `tables`. */
  within(tables: TableScope["tables"], write: Expr): string {
    const outer = this.scope;
    this.scope = { tables, outer };
    const text = write(this);
    this.scope = outer;
    return text;
  }

  /** A name for a subquery that nothing else in the statement has. */
  freshAlias(): string {
    return `mik_${++this.#aliases}`;
  }

  /** Changes whenever a value is bound or an alias is made. */
  get progress(): number {
    return this.#last + this.#aliases;
  }

  unsupported(feature: string): never {
    throw new Error(`${this.dialect} does not support ${feature}`);
  }
}

/** Writes `expr` once for each dialect, unless it binds a value or needs an alias. It must not read the scope. */
export function remembered(expr: Expr): Expr {
  const texts: Partial<Record<Dialect, string>> = {};
  return (writer) => {
    let text = texts[writer.dialect];
    if (text === undefined) {
      const before = writer.progress;
      text = expr(writer);
      if (writer.progress === before) texts[writer.dialect] = text;
    }
    return text;
  };
}

export function tooManyParams(database: string, limit: number): Error {
  return new RangeError(`A statement binds at most ${limit} values on ${database}: split it into batches`);
}
