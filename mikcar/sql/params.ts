import { unprocessable } from "../core/errors.ts";
import { sqlError } from "./errors.ts";
import { exactNumber, stringifyExact } from "./exact-json.ts";

/** A bound value as text: exact digits for a number, base64 for bytes, RFC 3339 in UTC for a timestamp. */
export interface Param {
  kind: "null" | "boolean" | "number" | "text" | "bytes" | "timestamp" | "json" | "list";
  text: string;
  /**
   * What the SQL builder does with it: compares a column with it, also as the `end` of a range, where a date stands for
   * its last instant; continues from it as a cursor's `key`; or writes it. Unset for hand-written SQL.
   */
  use?: "filter" | "end" | "key" | "write" | undefined;
}

const USES: Record<string, Param["use"]> = { f: "filter", e: "end", k: "key", w: "write" };

const INT64 = 2n ** 63n;

export const textParam = (text: string): Param => ({ kind: "text", text });

export const isInteger = (text: string): boolean => /^-?\d+$/.test(text);

export function fitsInt64(text: string): boolean {
  return isInteger(text) && (text.length < 19 || (text.length <= 20 && BigInt(text) >= -INT64 && BigInt(text) < INT64));
}

function plainParam(value: unknown, index: number): Param {
  const digits = exactNumber(value);
  if (digits !== undefined) return { kind: "number", text: digits };
  if (value === null) return { kind: "null", text: "" };
  if (typeof value === "boolean") return { kind: "boolean", text: String(value) };
  if (typeof value !== "string") return { kind: Array.isArray(value) ? "list" : "json", text: stringifyExact(value) };
  if (value.isWellFormed()) return textParam(value);
  throw sqlError("SQL_INVALID_VALUE", `params.${index} holds half of a surrogate pair, which UTF-8 cannot store`);
}

function typedParam(value: unknown, type: unknown, index: number): Param {
  if (type === "json") return { kind: "json", text: stringifyExact(value) };
  if (typeof value === "string") {
    if (type === "bigint" && isInteger(value)) return { kind: "number", text: value };
    if (type === "bytes" && Buffer.from(value, "base64").toString("base64") === value)
      return { kind: type, text: value };
    if (type === "timestamp" && /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/.test(value))
      return { kind: type, text: value };
  }
  const forms = "bigint (digits), bytes (padded base64), timestamp (RFC 3339 with Z, years 0 to 9999) or json";
  throw unprocessable(`params.${index} does not fit types.${index}. The types are ${forms}.`);
}

function readValues(params: unknown, types: unknown): Param[] {
  if (params === undefined || params === null) return [];
  if (!Array.isArray(params)) throw unprocessable("params must be an array");
  if (types === undefined || types === null) return params.map(plainParam);
  if (!Array.isArray(types)) throw unprocessable("types must be an array");
  return params.map((value, index) =>
    types[index] && value !== null ? typedParam(value, types[index], index) : plainParam(value, index),
  );
}

/**
 * Reads `params`, the optional `types`, which marks the values that JSON has no form for, and the optional `uses`,
 * which has a letter for each value: the first of its `use`, `b` for a filter's boolean as "0" or "1", or `-`.
 */
export function readParams(params: unknown, types: unknown, uses?: unknown): Param[] {
  const values = readValues(params, types);
  if (uses === undefined || uses === null) return values;
  if (typeof uses !== "string" || uses.length !== values.length || /[^fekwb-]/.test(uses)) {
    throw unprocessable("uses must be a string with one of f, e, k, w, b and - for each of params");
  }
  return values.map(({ kind, text }, index) =>
    uses[index] === "b"
      ? { kind: "boolean", text: `${text !== "0"}`, use: "filter" }
      : { kind, text, use: USES[uses.charAt(index)] },
  );
}
