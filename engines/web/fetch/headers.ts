import { defineInterfaces } from "../define.ts";
import { defineIteration } from "./pairs.ts";

export type HeadersInit = Iterable<Iterable<unknown>> | Record<string, unknown>;

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export let freezeHeaders: (headers: Headers) => Headers;
export let copyHeaders: (headers: Headers) => Headers;
export let pairsOf: (headers: Headers) => readonly [string, string][];

function toName(name: unknown): string {
  if (!TOKEN.test(`${name}`)) throw new TypeError(`${JSON.stringify(`${name}`)} is an invalid header name`);
  return `${name}`.toLowerCase();
}

function toValue(name: string, value: unknown): string {
  const text = `${value}`;
  let [start, end] = [0, text.length];
  while (start < end && " \t\r\n".includes(text[start] as string)) start++;
  while (end > start && " \t\r\n".includes(text[end - 1] as string)) end--;
  const trimmed = text.slice(start, end);
  // The value stays out of the message, since it may be a credential.
  if (/[\0\r\n\u0100-\uffff]/.test(trimmed)) throw new TypeError(`The header ${name} has an invalid value`);
  return trimmed;
}

/** As on Node, no name is forbidden. */
export class Headers {
  readonly #values = new Map<string, string[]>();
  #sorted: [string, string][] | undefined;
  #isImmutable = false;

  static {
    freezeHeaders = (headers) => {
      headers.#isImmutable = true;
      return headers;
    };
    copyHeaders = (headers) => {
      const copy = new Headers(pairsOf(headers));
      return headers.#isImmutable ? freezeHeaders(copy) : copy;
    };
    pairsOf = (headers) => {
      headers.#sorted ??= [...headers.#values.keys()].sort().flatMap((name) => {
        const values = headers.#values.get(name) as string[];
        return (name === "set-cookie" ? values : [join(name, values)]).map((value): [string, string] => [name, value]);
      });
      return headers.#sorted;
    };
  }

  constructor(init?: HeadersInit) {
    if (init === undefined) return;
    if (Object(init) !== init) throw new TypeError("Headers are given as an object or as a list of pairs");
    for (const pair of Symbol.iterator in init ? (init as Iterable<Iterable<unknown>>) : Object.entries(init)) {
      const items = Object(pair) === pair ? [...pair] : [];
      if (items.length !== 2) throw new TypeError("Each header must be a pair of a name and a value");
      this.#append(items[0], items[1]);
    }
  }

  #change(): Map<string, string[]> {
    if (this.#isImmutable) throw new TypeError("immutable");
    this.#sorted = undefined;
    return this.#values;
  }

  #append(name: unknown, value: unknown): void {
    const key = toName(name);
    const text = toValue(key, value);
    if (!this.#change().get(key)?.push(text)) this.#values.set(key, [text]);
  }

  append(name: string, value: string): void {
    this.#append(name, value);
  }

  set(name: string, value: string): void {
    const key = toName(name);
    this.#change().set(key, [toValue(key, value)]);
  }

  delete(name: string): void {
    this.#change().delete(toName(name));
  }

  get(name: string): string | null {
    const key = toName(name);
    const values = this.#values.get(key);
    return values ? join(key, values) : null;
  }

  getSetCookie(): string[] {
    return [...(this.#values.get("set-cookie") ?? [])];
  }

  has(name: string): boolean {
    return this.#values.has(toName(name));
  }
}

function join(name: string, values: readonly string[]): string {
  return values.join(name === "cookie" ? "; " : ", ");
}

export function installHeaders(): void {
  defineIteration(Headers.prototype, "Headers", pairsOf);
  defineInterfaces({ Headers });
}
