import type { FieldPacket } from "mysql2";
import type { Result } from "../backend.ts";
import { type Column, encodeText } from "../rows.ts";
import { columnFor, type Driver, type Value } from "./values.ts";

const isTime = ({ columnType }: FieldPacket, { Types }: Driver): boolean =>
  columnType === Types.DATE || columnType === Types.DATETIME || columnType === Types.TIMESTAMP;

/** Unlike `db`, mysql2 leaves a BOOLEAN a number, and reads a time from the server's own text. */
export function driverColumnFor(field: FieldPacket, driver: Driver): Column<Value> {
  const { name, columnType, decimals } = field;
  if (columnType === driver.Types.TINY) return { name, encode: (value) => `${value}` };
  if (!isTime(field, driver)) return columnFor(field, driver);
  // The binary protocol leaves out a fraction of zero.
  const zeros = decimals > 0 && decimals <= 6 ? `.${"0".repeat(decimals)}` : "";
  return { name, encode: (value) => encodeText(`${value}`.length === 19 ? value + zeros : `${value}`) };
}

export const kindsOf = (fields: readonly FieldPacket[], driver: Driver): Result["kinds"] =>
  fields.map((field) => (isTime(field, driver) ? "time" : null));
