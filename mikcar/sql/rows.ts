import type { Format, Output, Result } from "./backend.ts";
import { clashingColumns, tooManyBytes, tooManyRows } from "./errors.ts";
import { isNested, NestedRows } from "./nested-rows.ts";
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

export interface Layout<Value> {
  /** Each column, with the text that comes before its value in a row's object. */
  columns: readonly { column: Column<Value>; key: string }[];
  /** A name that two columns share. */
  clash: string | undefined;
}

/** Postgres names a column after its function. These are called for their effect, often several in one SELECT. */
const CALLED_FOR_EFFECT = /^(set_config|pg_notify|pg_advisory_\w+)$/;

export function layOut<Value>(columns: readonly Column<Value>[]): Layout<Value> {
  const seen = new Set<string>();
  const repeated = columns.find(({ name }) => seen.size === seen.add(name).size && !CALLED_FOR_EFFECT.test(name));
  return {
    columns: columns.map((column, index) => ({
      column,
      key: `${index > 0 ? "," : ""}${JSON.stringify(column.name)}:`,
    })),
    clash: repeated?.name,
  };
}

type Row<Value> = readonly (Value | null)[];

/** Builds a result's JSON row by row, and throws as soon as it passes a limit. */
export class RowWriter<Value> {
  readonly #layout: Layout<Value>;
  readonly #output: Output;
  readonly #nested: NestedRows<Row<Value>> | undefined;
  #binary: Set<string> | undefined;
  #json = "";
  #count = 0;

  constructor(layout: Layout<Value>, output: Output) {
    if (!output.arrays && isNested(layout.columns[0]?.column.name)) {
      this.#nested = new NestedRows(layout.columns.map(({ column }) => column.name));
    } else if (layout.clash !== undefined && !output.arrays) throw clashingColumns(layout.clash);
    this.#layout = layout;
    this.#output = output;
  }

  add(row: Row<Value>): void {
    const { maxRows, maxBytes, arrays } = this.#output;
    if (++this.#count > maxRows) throw tooManyRows(maxRows);
    if (this.#nested) {
      this.#nested.add(row);
      return;
    }
    let json = (this.#count > 1 ? "," : "") + (arrays ? "[" : "{");
    let index = 0;
    for (const { column, key } of this.#layout.columns) {
      const text = this.#encode(row[index] ?? null, column, arrays ? index : column.name);
      json += (arrays ? (index > 0 ? "," : "") : key) + text;
      index++;
    }
    this.#json += json + (arrays ? "]" : "}");
    if (this.#json.length > maxBytes) throw tooManyBytes();
  }

  /** `name` is what `binary` calls the column. */
  #encode(value: Value | null, column: Column<Value>, name: string | number): string {
    if (value === null) return "null";
    const { format, maxBytes } = this.#output;
    if ((typeof value === "string" || Buffer.isBuffer(value)) && value.length > maxBytes * 2) throw tooManyBytes();
    const text = column.encode(value, format);
    if (format.tagBytes && !column.holdsJson && text[0] !== '"' && text.includes(BYTES_TAG)) {
      this.#binary = (this.#binary ?? new Set<string>()).add(`${name}`);
    }
    return text;
  }

  finish(): Result {
    if (this.#nested) {
      const columns = this.#layout.columns.map(({ column }) => column);
      const encode = (row: Row<Value>, index: number, path: string) =>
        this.#encode(row[index] ?? null, columns[index] as Column<Value>, path);
      const objects = this.#nested.write(encode, this.#output.maxBytes);
      this.#json = objects.join(",");
      this.#count = objects.length;
    }
    const rows = `[${this.#json}]`;
    if (rows.length * 3 > this.#output.maxBytes && Buffer.byteLength(rows) > this.#output.maxBytes)
      throw tooManyBytes();
    const columns = this.#output.arrays ? this.#layout.columns.map(({ column }) => column.name) : undefined;
    return { rows, count: this.#count, columns, binary: this.#binary && [...this.#binary] };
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
