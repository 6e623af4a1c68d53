import type { FieldPacket } from "mysql2";
import { fitsInt64, isInteger, type Param } from "../params.ts";
import {
  type Column,
  type Encoder,
  encodeBytes,
  encodeFloat,
  encodeInteger,
  encodeStoredJson,
  encodeText,
  fractionOfSecond,
} from "../rows.ts";

export type Driver = typeof import("mysql2");
export type Value = string | number | Buffer;

export function bindValue({ kind, text }: Param, { TypedParameter }: Driver): unknown {
  switch (kind) {
    case "null":
      return null;
    case "boolean":
      return text === "true";
    case "number":
      if (fitsInt64(text)) return TypedParameter.BIGINT(text);
      return isInteger(text) || !/e/i.test(text) ? TypedParameter.NEWDECIMAL(text) : Number(text);
    case "bytes":
      return Buffer.from(text, "base64");
    case "timestamp":
      return text.slice(0, -1).replace("T", " ");
    default:
      return text;
  }
}

/** A FLOAT arrives widened, 0.1 as 0.10000000149. This is the shortest number that narrows to the same. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

const encodeAny: Encoder<Value> = (value, format) => {
  if (typeof value === "number") return encodeFloat(value);
  return typeof value === "string" ? encodeText(value) : encodeBytes(value, format);
};

function encoderFor({ columnType, columnLength }: FieldPacket, { Types }: Driver): Encoder<Value> {
  switch (columnType) {
    case Types.TINY:
      // BOOLEAN is TINYINT(1), which can hold other numbers too.
      return (value) => String(columnLength === 1 && (value === 0 || value === 1) ? value === 1 : value);
    case Types.LONGLONG:
      return (value, format) => encodeInteger(String(value), format);
    case Types.FLOAT:
      return (value) => encodeFloat(shortestFloat(value as number));
    case Types.DATETIME:
    case Types.TIMESTAMP:
      return (value) => encodeText(String(value).replace(/\.(\d+)$/, (_, digits) => fractionOfSecond(digits)));
    default:
      return encodeAny;
  }
}

export function columnFor(field: FieldPacket, driver: Driver): Column<Value> {
  const { name } = field;
  if (field.columnType !== driver.Types.JSON && field.extendedFormat !== "json") {
    return { name, encode: encoderFor(field, driver) };
  }
  return { name, holdsJson: true, encode: (value, format) => encodeStoredJson(String(value), format) };
}
