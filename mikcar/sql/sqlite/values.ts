import { sqlError } from "../errors.ts";
import { fitsInt64, isInteger, type Param } from "../params.ts";
import {
  type Column,
  type Encoder,
  encodeBytes,
  encodeFloat,
  encodeInteger,
  encodeStoredJson,
  encodeText,
} from "../rows.ts";

export type Value = string | number | bigint | Buffer;

export function bindValue({ kind, text }: Param, index: number): Value | null {
  const refuse = (reason: string) => sqlError("SQL_INVALID_VALUE", `params.${index} ${reason}`);
  switch (kind) {
    case "null":
      return null;
    case "boolean":
      return text === "true" ? 1n : 0n;
    case "number":
      // libsql binds every JavaScript number as REAL.
      if (fitsInt64(text)) return BigInt(text);
      if (!isInteger(text) && Number.isFinite(Number(text))) return Number(text);
      throw refuse("is beyond the range of SQLite's 64-bit numbers");
    case "bytes":
      return Buffer.from(text, "base64");
    default:
      // libsql would store it, and then read back only the part before the NUL.
      if (text.includes("\0")) throw refuse("holds a NUL character. Send it as bytes.");
      return text;
  }
}

const encodeAny: Encoder<Value> = (value, format) => {
  if (typeof value === "string") return encodeText(value);
  if (typeof value === "bigint") return encodeInteger(String(value), format);
  return typeof value === "number" ? encodeFloat(value) : encodeBytes(value, format);
};

function decimalEncoder(scale: number): Encoder<Value> {
  return (value, format) => {
    if (typeof value !== "number" && typeof value !== "bigint") return encodeAny(value, format);
    const [, whole, fraction = ""] = /^(-?\d+)(?:\.(\d+))?$/.exec(String(value)) ?? [];
    return whole && scale > 0 ? `"${whole}.${fraction.padEnd(scale, "0")}"` : `"${value}"`;
  };
}

/** SQLite has no booleans, JSON or decimals. Going by the declared type gives the rows that Postgres would. */
export function columnFor({ name, type }: { name: string; type: string | null }): Column<Value> {
  const [, declared, scale = 0] =
    /^\s*(\w+)\s*(?:\(\s*\d+\s*,\s*(\d{1,2})\s*\))?/.exec(type?.toUpperCase() ?? "") ?? [];
  switch (declared) {
    case "BOOL":
    case "BOOLEAN":
      return {
        name,
        encode: (value, format) => (value === 0n || value === 1n ? `${value === 1n}` : encodeAny(value, format)),
      };
    case "JSON":
    case "JSONB":
      return {
        name,
        holdsJson: true,
        encode: (value, format) =>
          typeof value === "string"
            ? encodeStoredJson(value, format)
            : encodeAny(value, { ...format, tagBytes: false }),
      };
    case "DECIMAL":
    case "NUMERIC":
      return { name, encode: decimalEncoder(Number(scale)) };
    default:
      return { name, encode: encodeAny };
  }
}
