import { randomBytes, wallClockMillis } from "#host";
import { toHex } from "./bytes.ts";

const MAX_RANDOM_BYTES = 16 * 1024 * 1024;

/** The type of `random`. */
export interface Random {
  /** A version 4 UUID. */
  uuid(): string;
  /** A version 7 UUID, which sorts by the millisecond it was made in. */
  uuidv7(): string;
  /** `byteCount` random bytes as twice as many lower-case digits. */
  hex(byteCount: number): string;
  bytes(count: number): Uint8Array;
  u64(): bigint;
}

function bytes(count: number): Uint8Array {
  if (Number.isInteger(count) && count >= 0 && count <= MAX_RANDOM_BYTES) return randomBytes(count);
  throw new RangeError(`The number of random bytes must be a whole number from 0 to ${MAX_RANDOM_BYTES}, not ${count}`);
}

function formatUuid(hex: string, version: number): string {
  const variant = "89ab"[Number.parseInt(hex[16] as string, 16) & 3];
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${version}${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20)}`;
}

/** Values from the host's secure random source. */
export const random: Random = {
  uuid: () => formatUuid(toHex(randomBytes(16)), 4),
  uuidv7: () => formatUuid(wallClockMillis().toString(16).padStart(12, "0") + toHex(randomBytes(10)), 7),
  hex: (byteCount) => toHex(bytes(byteCount)),
  bytes,
  u64: () => BigInt(`0x${toHex(randomBytes(8))}`),
};
