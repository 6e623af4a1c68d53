import { equalBytes } from "@noble/ciphers/utils.js";
import { randomBytes as hostRandomBytes } from "../../wasi/system.ts";
import { viewBytes } from "../webidl.ts";
import { Buffer } from "./buffer.ts";
import { withCallback } from "./callback.ts";
import { hkdfSync, pbkdf2Sync, scryptSync } from "./crypto-hashes.ts";

export { getRandomValues, randomUUID } from "../crypto/random.ts";
export {
  createHash,
  createHmac,
  createSecretKey,
  getHashes,
  Hash,
  Hash as Hmac,
  hash,
  hkdfSync,
  KeyObject,
  pbkdf2Sync,
  scryptSync,
} from "./crypto-hashes.ts";

const MAX_RANDOM_BYTES = 16 * 1024 * 1024;
const RANDOM_INT_BYTES = 6;
const RANDOM_INT_RANGE = 2 ** (8 * RANDOM_INT_BYTES);

export const webcrypto = crypto;
export const { subtle } = webcrypto;

/** Gives its result, or passes it to a callback if the last argument is one. */
function eitherWay(work: (...values: never[]) => unknown): (...values: unknown[]) => unknown {
  return (...values) =>
    typeof values.at(-1) === "function" ? withCallback(work)(...values) : work(...(values as never[]));
}

function drawBytes(size: number): Buffer {
  if (!(typeof size === "number" && size >= 0 && size <= MAX_RANDOM_BYTES)) {
    throw new RangeError(`The number of random bytes must be from 0 to ${MAX_RANDOM_BYTES}`);
  }
  return Buffer.from(hostRandomBytes(Math.trunc(size)));
}

function drawInt(first: number, second?: number): number {
  const [min, max] = second === undefined ? [0, first] : [first, second];
  const range = max - min;
  if (!Number.isSafeInteger(min) || !Number.isSafeInteger(max))
    throw new TypeError("min and max must be safe integers");
  if (range < 1 || range >= RANDOM_INT_RANGE) throw new RangeError("max must be above min, by less than 2 ** 48");
  for (;;) {
    // Values past the last whole multiple of the range would favour the low results.
    const value = drawBytes(RANDOM_INT_BYTES).readUIntBE(0, RANDOM_INT_BYTES);
    if (value < RANDOM_INT_RANGE - (RANDOM_INT_RANGE % range)) return min + (value % range);
  }
}

export function randomFillSync<Target extends object>(target: Target, offset = 0, size?: number): Target {
  const unit: number = (target as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
  const bytes = viewBytes(target, "The buffer");
  bytes.set(drawBytes(size === undefined ? bytes.length - offset * unit : size * unit), offset * unit);
  return target;
}

export function timingSafeEqual(a: unknown, b: unknown): boolean {
  const [first, second] = [viewBytes(a, "The first value"), viewBytes(b, "The second value")];
  if (first.length === second.length) return equalBytes(first, second);
  const error = new RangeError("Input buffers must have the same byte length");
  throw Object.assign(error, { code: "ERR_CRYPTO_TIMING_SAFE_EQUAL_LENGTH" });
}

export const randomBytes = /* @__PURE__ */ eitherWay(drawBytes);
export const randomInt = /* @__PURE__ */ eitherWay(drawInt);
export const randomFill = /* @__PURE__ */ withCallback(randomFillSync);
export const pbkdf2 = /* @__PURE__ */ withCallback(pbkdf2Sync);
export const hkdf = /* @__PURE__ */ withCallback(hkdfSync);
export const scrypt = /* @__PURE__ */ withCallback(scryptSync);
