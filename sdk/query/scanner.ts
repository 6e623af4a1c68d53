import { clientFault } from "../sql/errors.ts";
import { quoted } from "./suggest.ts";
import { splitOn } from "./url.ts";

/** Where in the query something was written. Positions count the decoded characters from 1. */
export interface Origin {
  readonly parameter: string;
  readonly position?: number | undefined;
}

export const located = (message: string, { position }: Origin): string =>
  position ? `At position ${position}: ${message}` : message;

export const refuseAt = (origin: Origin, message: string): never =>
  clientFault(origin.parameter, located(message, origin));

/** A cursor over one parameter's text, for the syntaxes that have a grammar. */
export class Scanner {
  readonly text: string;
  readonly parameter: string;
  at = 0;

  constructor(text: string, parameter: string) {
    this.text = text;
    this.parameter = parameter;
  }

  get done(): boolean {
    return this.at >= this.text.length;
  }

  get origin(): Origin {
    return { parameter: this.parameter, position: this.at + 1 };
  }

  /** Consumes `token` if it comes next. */
  take(token: string): boolean {
    const found = this.text.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  /** Consumes and gives what a sticky expression matches next, which may be nothing. */
  match(sticky: RegExp): string {
    sticky.lastIndex = this.at;
    const found = sticky.exec(this.text)?.[0] ?? "";
    this.at += found.length;
    return found;
  }

  /** The string that comes next between two of one of the `marks`. A backslash escapes the mark and itself, or with `escapesAll` any character. */
  quoted(marks = '"', escapesAll = false): string | undefined {
    const { text } = this;
    const mark = text[this.at];
    if (!mark || !marks.includes(mark)) return undefined;
    let value = "";
    for (let at = this.at + 1; at < text.length; at++) {
      if (text[at] === mark) {
        this.at = at + 1;
        return value;
      }
      if (text[at] === "\\" && (escapesAll || text[at + 1] === mark || text[at + 1] === "\\")) at++;
      value += text[at];
    }
    return refuseAt(this.origin, "the quote is never closed");
  }

  expected(what: string): never {
    const rest = this.text.slice(this.at, this.at + 20).replaceAll("\0", "&");
    return refuseAt(this.origin, `expected ${what}, found ${rest ? quoted(rest) : "the end"}`);
  }

  /** Refuses to go deeper than `limit`. */
  checkDepth(depth: number, limit: number): void {
    if (depth > limit) refuseAt(this.origin, `nested more than ${limit} deep`);
  }
}

export const quote = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;

/** Splits a list. An item that holds the delimiter, or starts with a quote, is in double quotes. */
export function readList(text: string, delimiter: string, parameter: string): string[] {
  if (!text.includes('"')) return splitOn(text, delimiter);
  const scanner = new Scanner(text, parameter);
  const items: string[] = [];
  do {
    let item = scanner.quoted();
    if (item === undefined) {
      const end = text.indexOf(delimiter, scanner.at);
      item = text.slice(scanner.at, end < 0 ? undefined : end);
      scanner.at += item.length;
    }
    items.push(item);
  } while (scanner.take(delimiter));
  return scanner.done ? items : scanner.expected(quoted(delimiter));
}

export const writeList = (items: readonly unknown[], delimiter: string): string =>
  items
    .map(String)
    .map((item) => (item.includes(delimiter) || item[0] === '"' ? quote(item) : item))
    .join(delimiter);
