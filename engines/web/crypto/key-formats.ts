// Importing and exporting keys: the checks that all algorithms share.
import { toEnum, viewBytes } from "../webidl.ts";
import type { Algorithm, Jwk, KeyData, Params } from "./algorithm.ts";
import { fail } from "./errors.ts";
import { type CryptoKey, createKey, type KeyParts, type KeyState, type KeyType } from "./key.ts";

const FORMATS = ["raw", "spki", "pkcs8", "jwk"] as const;
const USAGES = ["encrypt", "decrypt", "sign", "verify", "deriveKey", "deriveBits", "wrapKey", "unwrapKey"];

export const toFormat = (format: unknown): KeyData["format"] => toEnum(format, FORMATS, "The key's format");

export function toUsages(usages: Iterable<unknown>): string[] {
  if (Object(usages) !== usages) throw new TypeError("The usages must be a list");
  return [...new Set([...usages].map((usage) => toEnum(usage, USAGES, "A usage")))];
}

export function toKeyData(formatName: unknown, data: unknown): KeyData {
  const format = toFormat(formatName);
  if (format !== "jwk") return { format, bytes: viewBytes(data, "The key data").slice() };
  if (Object(data) !== data) throw new TypeError("A JWK must be an object");
  return { format, jwk: data as Jwk };
}

export function requireUsages(
  { name, usages: allowed }: Algorithm,
  usages: readonly string[],
  types: readonly KeyType[],
): void {
  const wrong = usages.find((usage) => !types.some((type) => allowed[type]?.includes(usage)));
  if (wrong) fail("SyntaxError", `Unsupported key usage ${wrong} for this ${name} key`);
}

function typeOf({ usages }: Algorithm, data: KeyData): KeyType {
  if (usages.secret) return "secret";
  return (data.format === "jwk" ? data.jwk.d !== undefined : data.format === "pkcs8") ? "private" : "public";
}

function checkJwk(jwk: Jwk, algorithm: Algorithm, key: KeyState): void {
  const { use, key_ops: operations, ext, alg } = jwk;
  const { usages } = key;
  const refuse = (member: string): never => fail("DataError", `The "${member}" of the JWK does not allow this use`);
  if (use !== undefined && usages.length > 0 && use !== (algorithm.verify ? "sig" : "enc")) refuse("use");
  if (operations !== undefined && !(Array.isArray(operations) && usages.every((usage) => operations.includes(usage))))
    refuse("key_ops");
  if (ext === false && key.extractable) refuse("ext");
  const curveAlgorithm =
    key.name === "ECDSA" ? `ES${`${key.details.namedCurve}`.slice(2).replace("521", "512")}` : undefined;
  if (alg !== undefined && alg !== (algorithm.jwkAlgorithm?.(key) ?? curveAlgorithm ?? alg)) refuse("alg");
}

export function importKey(
  algorithm: Algorithm,
  params: Params,
  data: KeyData,
  extractable: boolean,
  usages: string[],
): CryptoKey {
  requireUsages(algorithm, usages, [typeOf(algorithm, data)]);
  let parts: KeyParts;
  try {
    parts = algorithm.importKey(data, params);
  } catch (error) {
    const isNamed = error instanceof DOMException ? error.name !== "InvalidCharacterError" : error instanceof TypeError;
    throw isNamed ? error : new DOMException(`Invalid keyData: ${(error as Error).message}`, "DataError");
  }
  const state = { ...parts, name: algorithm.name, extractable, usages };
  if (extractable && algorithm.deriveBits && parts.type === "secret")
    fail("SyntaxError", `${state.name} keys are not extractable`);
  if (data.format === "jwk") checkJwk(data.jwk, algorithm, state);
  return createKey(state);
}

export function exportKey(algorithm: Algorithm, format: KeyData["format"], key: KeyState): Uint8Array | Jwk {
  if (!key.extractable) fail("InvalidAccessError", "key is not extractable");
  const exported =
    algorithm.exportKey?.(format, key) ??
    fail("InvalidAccessError", `Unable to export ${key.name} ${key.type} key using ${format} format`);
  if (exported instanceof Uint8Array) return exported.slice();
  const alg = algorithm.jwkAlgorithm?.(key);
  return { key_ops: [...key.usages], ext: true, ...exported, ...(alg && { alg }) };
}
