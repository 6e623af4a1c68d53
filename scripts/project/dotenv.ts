import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { shownPath, UserError } from "../terminal.ts";
import { isFile } from "./entry.ts";

export type Variables = Record<string, string>;

const ESCAPES: Variables = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\" };

function decode(bytes: Uint8Array, file: string): string {
  const mark = Buffer.from(bytes.subarray(0, 2)).toString("hex");
  // Windows PowerShell's `>` writes UTF-16.
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // Reported below, with the line.
  }
  const lines = new TextDecoder(encoding).decode(bytes).split("\n");
  const line = lines.findIndex((text) => text.includes("\0") || text.includes("\uFFFD")) + 1;
  throw new UserError(`${file}:${line}: this is not UTF-8 text. Save the file as UTF-8.`);
}

function closingQuote(text: string, opening: number): number {
  const quote = text[opening];
  for (let at = opening + 1; at < text.length; at++) {
    if (text[at] === quote) return at;
    if (text[at] === "\\" && quote === '"') at++;
  }
  return -1;
}

/**
 * `NAME=value` lines, with comments, `export`, and quoted values that may span lines. Unlike Node's own parser, it
 * refuses a line that it cannot read. Errors quote no value, since values are often secrets.
 */
export function parseDotenv(bytes: Uint8Array, file: string): Variables {
  const text = `${decode(bytes, file).replace(/\r\n?/g, "\n")}\n`;
  const variables: Variables = Object.create(null);
  const fail = (at: number, reason: string) =>
    new UserError(`${file}:${text.slice(0, at).split("\n").length}: ${reason}`);

  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf("\n", start);
    const line = text.slice(start, end);
    if (/^\s*(#|$)/.test(line)) continue;
    const [head, name] = /^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*=\s*/.exec(line) ?? [];
    if (!head || !name) throw fail(start, "expected NAME=value, or # for a comment.");

    const opening = start + head.length;
    if (!"\"'`".includes(text[opening] as string)) {
      const comment = line.slice(head.length - 1).search(/\s#/);
      variables[name] = line.slice(head.length, comment < 0 ? undefined : head.length + comment).trim();
      continue;
    }
    const closing = closingQuote(text, opening);
    if (closing < 0) throw fail(start, `the quote that opens ${name} is never closed.`);
    end = text.indexOf("\n", closing);
    if (!/^\s*(#|$)/.test(text.slice(closing + 1, end)))
      throw fail(start, `text follows the closing quote of ${name}.`);
    const value = text.slice(opening + 1, closing);
    variables[name] = text[opening] === '"' ? value.replace(/\\(.)/g, (all, letter) => ESCAPES[letter] ?? all) : value;
  }
  return variables;
}

/** The file named with `--dotenv`, or else the `.env` of this folder or, failing that, of the project. */
export function findDotenv(given: string | undefined, project: string): string | undefined {
  if (given === undefined) return [resolve(".env"), join(project, ".env")].find(isFile);
  if (isFile(given)) return resolve(given);
  throw new UserError(`The file ${given}, named by --dotenv, does not exist.`);
}

export function readDotenv(file: string | undefined): Variables {
  return file ? parseDotenv(readFileSync(file), shownPath(file)) : {};
}
