import { conflict } from "../backends/failures.ts";
import { ServiceError } from "../core/errors.ts";

export const notAnInteger = (): ServiceError =>
  conflict("NOT_AN_INTEGER", "The value is not an integer, or the result would not fit in 64 bits");

export const resultTooLarge = (maxBytes: number): ServiceError =>
  new ServiceError(413, "RESULT_TOO_LARGE", `The values add up to more than the limit of ${maxBytes} bytes`);

export const fitsInt64 = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

/** Reads a signed 64-bit integer as Redis does: no plus sign, spaces or leading zeros. */
export function parseInt64(text: string): bigint | undefined {
  return /^(0|-?[1-9]\d{0,18})$/.test(text) && fitsInt64(BigInt(text)) ? BigInt(text) : undefined;
}
