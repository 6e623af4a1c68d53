import type { Format, Output, Result } from "./backend.ts";
import { tooManyBytes, tooManyRows } from "./errors.ts";
import { fitsDouble, quoteInexactNumbers } from "./numbers.ts";

/** Turns a value that is not NULL into JSON text. */
export type Encoder<Value> = (value: Value, format: Format) => string;

const BYTES_TAG = '{"$bytes":"';

export const encodeText = (text: string): string => JSON.stringify(text);

export const encodeInteger: Encoder<string> = (digits, format) =>
  format.quoteNumbers && !fitsDouble(digits) ? `"${digits}"` : digits;

/** JSON has no NaN or infinity, so those are strings. */
export const encodeFloat = (value: number): string => (Number.isFinite(value) ? String(value) : `"${value}"`);

export const encodeJson: Encoder<string> = (json, format) => (format.quoteNumbers ? quoteInexactNumbers(json) : json);

export const encodeBytes: Encoder<Buffer> = (bytes, format) =>
  format.tagBytes ? `${BYTES_TAG}${bytes.toString("base64")}"}` : `"${bytes.toString("base64")}"`;

/** The fraction of a second as the original wire format has it: none, three digits or six. */
export function fractionOfSecond(digits = ""): string {
  const significant = digits.replace(/0+$/, "");
  return significant && `.${significant.padEnd(significant.length <= 3 ? 3 : 6, "0")}`;
}

export interface Column<Value> {
  name: string;
  encode: Encoder<Value>;
  /** Its values are JSON of the user's, which may look like tagged bytes. */
  holdsJson?: boolean;
}

/** Builds a result's JSON row by row, and throws as soon as it passes a limit. */
export class RowWriter<Value> {
  readonly #columns: (Column<Value> & { index: number; key: string })[];
  readonly #output: Output;
  readonly #binary = new Set<string>();
  #json = "";
  #count = 0;

  constructor(columns: readonly Column<Value>[], output: Output) {
    // Of two columns with one name, the later wins.
    const byName = new Map(columns.map((column, index) => [column.name, { ...column, index, key: "" }]));
    this.#columns = [...byName.values()];
    for (const [position, column] of this.#columns.entries()) {
      column.key = `${position > 0 ? "," : ""}${JSON.stringify(column.name)}:`;
    }
    this.#output = output;
  }

  add(row: readonly (Value | null)[]): void {
    const { format, maxRows, maxBytes } = this.#output;
    if (++this.#count > maxRows) throw tooManyRows(maxRows);
    let json = this.#count > 1 ? ",{" : "{";
    for (const { name, key, index, encode, holdsJson } of this.#columns) {
      const value = row[index] ?? null;
      if ((typeof value === "string" || Buffer.isBuffer(value)) && value.length > maxBytes * 2) throw tooManyBytes();
      const text = value === null ? "null" : encode(value, format);
      if (format.tagBytes && !holdsJson && text[0] !== '"' && text.includes(BYTES_TAG)) this.#binary.add(name);
      json += key + text;
    }
    this.#json += `${json}}`;
    if (this.#json.length > maxBytes) throw tooManyBytes();
  }

  finish(): Result {
    const rows = `[${this.#json}]`;
    if (rows.length * 3 > this.#output.maxBytes && Buffer.byteLength(rows) > this.#output.maxBytes)
      throw tooManyBytes();
    return { rows, count: this.#count, binary: this.#binary.size > 0 ? [...this.#binary] : undefined };
  }
}

/** The members that stand for a result's rows in a JSON answer, with no braces. */
export function rowMembers({ rows, count, binary }: Result): string {
  const members = `"rows":${rows ?? "[]"},"row_count":${rows ? count : 0}`;
  return binary ? `${members},"binary":${JSON.stringify(binary)}` : members;
}

/** For databases that do not promise that a JSON column holds JSON. What is not comes back as a string. */
export const encodeStoredJson: Encoder<string> = (text, format) => {
  try {
    JSON.parse(text);
  } catch {
    return encodeText(text);
  }
  return encodeJson(text, format);
};
