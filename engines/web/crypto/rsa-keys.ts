import { IFCPrimes } from "micro-rsa-dsa-dh/rsa.js";
import { gcd, invert } from "micro-rsa-dsa-dh/utils.js";
import {
  type Algorithm,
  bytesParam,
  integerParam,
  type KeyData,
  type Params,
  readJwkField,
  requireJwkField,
  toJwkField,
  unsupportedFormat,
} from "./algorithm.ts";
import { fromBigInt, INTEGER, read, SEQUENCE, toBigInt, unwrap, wrap, write, writeInteger } from "./der.ts";
import { fail } from "./errors.ts";
import { hashParam } from "./hashes.ts";
import type { KeyParts } from "./key.ts";

/** In the order of PKCS #1. A public key has only the first two. */
const FIELDS = ["n", "e", "d", "p", "q", "dp", "dq", "qi"] as const;
export type RsaKey = Record<(typeof FIELDS)[number], bigint>;

const RSA_ENCRYPTION = "06092a864886f70d0101010500";
/** OpenSSL's limit, which also bounds the time that one operation takes. */
const MAX_BITS = 16384;

function toKey(numbers: readonly bigint[], hash: string): KeyParts<RsaKey> {
  const material = Object.fromEntries(numbers.map((value, index) => [FIELDS[index], value])) as RsaKey;
  const { n, e, p, q } = material;
  const modulusLength = n.toString(2).length;
  const isPrivate = numbers.length > 2;
  if (n < 3n || e >= n || modulusLength > MAX_BITS || (isPrivate && p * q !== n))
    fail("DataError", "The RSA key is not valid");
  return {
    type: isPrivate ? "private" : "public",
    details: { modulusLength, publicExponent: fromBigInt(e), hash },
    material,
  };
}

function readNumbers(data: KeyData, params: Params): Uint8Array[] {
  if (data.format === "jwk") {
    requireJwkField(data.jwk, "kty", "RSA");
    return FIELDS.slice(0, data.jwk.d === undefined ? 2 : undefined).map((field) => readJwkField(data.jwk, field));
  }
  if (data.format === "raw") unsupportedFormat(data, params);
  const [content] = read(unwrap(data.format, data.bytes, RSA_ENCRYPTION), SEQUENCE);
  return data.format === "spki"
    ? read(content, INTEGER, INTEGER)
    : read(content, INTEGER, ...FIELDS.map(() => INTEGER)).slice(1);
}

export function importRsaKey(data: KeyData, params: Params): KeyParts<RsaKey> {
  const hash = hashParam(params);
  return toKey(readNumbers(data, params).map(toBigInt), hash);
}

export const RSA_KEYS: Pick<Algorithm<RsaKey>, "importKey" | "exportKey" | "generateKey"> = {
  importKey: importRsaKey,
  exportKey(format, { type, material }) {
    const fields = Object.entries(material);
    if (format === "jwk")
      return {
        kty: "RSA",
        ...Object.fromEntries(fields.map(([name, value]) => [name, toJwkField(fromBigInt(value))])),
      };
    if (format === "raw" || format !== (type === "public" ? "spki" : "pkcs8")) return undefined;
    const numbers = [...(type === "private" ? [0n] : []), ...Object.values(material)];
    return wrap(format, write(SEQUENCE, ...numbers.map(writeInteger)), RSA_ENCRYPTION);
  },
  generateKey(params) {
    const [hash, bits, e] = [
      hashParam(params),
      integerParam(params, "modulusLength"),
      toBigInt(bytesParam(params, "publicExponent")),
    ];
    if (bits > MAX_BITS) fail("OperationError", `An RSA key has at most ${MAX_BITS} bits`);
    const { p, q } = IFCPrimes(bits, e);
    const d = invert(e, ((p - 1n) * (q - 1n)) / gcd(p - 1n, q - 1n));
    const numbers = [p * q, e, d, p, q, d % (p - 1n), d % (q - 1n), invert(q, p)];
    return [toKey(numbers.slice(0, 2), hash), toKey(numbers, hash)];
  },
};
