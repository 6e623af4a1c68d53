import { decodeBase64, encodeBase64 } from "../core/base64.ts";
import type { BuiltStatement } from "../sql/statement.ts";

export interface WireStatement {
  sql: string;
  params: unknown[];
  types?: (string | null)[];
  uses?: string;
}

export interface WireRows {
  rows: Record<string, unknown>[];
  /** The columns that hold bytes. That of an included row is the names on the way to it, with NULs between them. */
  binary?: string[];
}

/** JSON would turn these into `null` or drop them, and the database would get something else than was meant. */
function refuseUnbindable(value: unknown, index: number): void {
  const kind = typeof value;
  const isInvalid = kind === "number" ? !Number.isFinite(value) : value instanceof Date && Number.isNaN(+value);
  if (isInvalid || kind === "undefined" || kind === "function" || kind === "symbol" || value instanceof Promise) {
    throw new TypeError(
      `params[${index}] cannot be bound: it is ${kind === "function" ? "a function" : String(value)}`,
    );
  }
}

function listItem(item: unknown, index: number): unknown {
  refuseUnbindable(item, index);
  if (Array.isArray(item)) return Array.from(item, (inner) => listItem(inner, index));
  if (!(item instanceof Uint8Array)) return item;
  return `\\x${Array.from(item, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** Marks the values that JSON has no form for. `uses` says what the builder does with each value. */
export function toWire(sql: string, values: readonly unknown[], uses?: string): WireStatement {
  const params: unknown[] = Array.from(values);
  let types: (string | null)[] | undefined;
  for (let index = 0; index < params.length; index++) {
    const value = params[index];
    if (typeof value === "string" || Number.isFinite(value)) continue;
    refuseUnbindable(value, index);
    const isBytes = value instanceof Uint8Array;
    const type = isBytes ? "bytes" : typeof value === "bigint" ? "bigint" : value instanceof Date && "timestamp";
    if (type) {
      types ??= params.map(() => null);
      types[index] = type;
    }
    if (isBytes) params[index] = encodeBase64(value);
    else if (Array.isArray(value)) params[index] = listItem(value, index);
  }
  const wire: WireStatement = types ? { sql, params, types } : { sql, params };
  if (uses) wire.uses = uses;
  return wire;
}

function toBytes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toBytes);
  const base64 = (value as { $bytes?: string } | null)?.$bytes;
  return base64 === undefined ? value : decodeBase64(base64);
}

function readBytes(found: unknown, [name = "", ...rest]: readonly string[]): void {
  for (const row of (Array.isArray(found) ? found : found ? [found] : []) as Record<string, unknown>[]) {
    if (rest.length) readBytes(row[name], rest);
    else row[name] = toBytes(row[name]);
  }
}

/** `statement` may know types that the database does not: those of its computed columns. */
export function rowsFrom<Row>({ rows, binary }: WireRows, statement?: object): Row[] {
  if (binary) for (const path of binary) readBytes(rows, path.split("\0"));
  const decode = (statement as Partial<BuiltStatement<unknown>> | undefined)?.["~decode"];
  if (decode) for (const row of rows) decode(row);
  return rows as Row[];
}
