// What each algorithm gives `crypto.subtle`, and how it reads its parameters.
import { fromBinaryText, toBinaryText, toUrlSafe } from "../text/binary.ts";
import { viewBytes } from "../webidl.ts";
import { fail } from "./errors.ts";
import type { KeyParts, KeyState, KeyType } from "./key.ts";

export type Params = { name: string } & Record<string, unknown>;
export type Jwk = Record<string, unknown>;
export type KeyData = { format: "jwk"; jwk: Jwk } | { format: "raw" | "spki" | "pkcs8"; bytes: Uint8Array };

export interface Algorithm<Material = unknown> {
  name: string;
  usages: Partial<Record<KeyType, readonly string[]>>;
  importKey(data: KeyData, params: Params): KeyParts<Material>;
  /** `undefined` where the key has no such format. */
  exportKey?(format: KeyData["format"], key: KeyState<Material>): Uint8Array | Jwk | undefined;
  /** One secret key, or a public and a private one. */
  generateKey?(params: Params): KeyParts<Material>[];
  /** The bits that `deriveKey` needs for a key of this algorithm. */
  keyLength?(params: Params): number | null;
  /** The `alg` of the key as a JWK. */
  jwkAlgorithm?(key: KeyParts<Material>): string | undefined;
  sign?(params: Params, key: KeyState<Material>, data: Uint8Array): Uint8Array | Promise<Uint8Array>;
  verify?(params: Params, key: KeyState<Material>, signature: Uint8Array, data: Uint8Array): boolean | Promise<boolean>;
  encrypt?(params: Params, key: KeyState<Material>, data: Uint8Array): Uint8Array;
  decrypt?(params: Params, key: KeyState<Material>, data: Uint8Array): Uint8Array;
  deriveBits?(params: Params, key: KeyState<Material>, length: number | null): Uint8Array;
}

export function toParams(algorithm: unknown): Params {
  if (Object(algorithm) !== algorithm) return { name: `${algorithm}` };
  required(algorithm as Params, "name");
  return algorithm as Params;
}

export function required(params: Params, member: string): unknown {
  const value = params[member];
  if (value === undefined) throw new TypeError(`The algorithm needs the member ${member}`);
  return value;
}

export function bytesParam(params: Params, member: string): Uint8Array {
  return viewBytes(required(params, member), member);
}

export function integerParam(params: Params, member: string): number {
  const value = Math.trunc(Number(required(params, member)));
  if (!(value >= 0 && value < 2 ** 32)) throw new TypeError(`${member} is outside the expected range`);
  return value;
}

export function unsupportedFormat({ format }: KeyData, { name }: Params): never {
  return fail("NotSupportedError", `Unable to import ${name} key with format ${format}`);
}

export function toJwkField(bytes: Uint8Array): string {
  return toUrlSafe(btoa(toBinaryText(bytes)));
}

export function readJwkField(jwk: Jwk, field: string): Uint8Array {
  const text = jwk[field];
  if (typeof text !== "string") fail("DataError", `The JWK has no ${field}`);
  return fromBinaryText(atob(text.replaceAll("-", "+").replaceAll("_", "/")));
}

export function requireJwkField(jwk: Jwk, field: string, value: string): void {
  if (jwk[field] !== value) fail("DataError", `The ${field} of the JWK must be ${value}`);
}

/** The bytes of a secret key. */
export function readSecret(data: KeyData, params: Params): Uint8Array {
  if (data.format !== "jwk") return data.format === "raw" ? data.bytes : unsupportedFormat(data, params);
  requireJwkField(data.jwk, "kty", "oct");
  return readJwkField(data.jwk, "k");
}

export function exportSecret(
  format: KeyData["format"],
  { material }: KeyState<Uint8Array>,
): Uint8Array | Jwk | undefined {
  return format === "jwk" ? { kty: "oct", k: toJwkField(material) } : format === "raw" ? material : undefined;
}

/** The first `length` bits of a shared secret, or all of it. */
export function truncateBits(secret: Uint8Array, length: number | null): Uint8Array {
  if (length === null) return secret;
  if (length > secret.length * 8) fail("OperationError", "derived bit length is too small");
  const bytes = secret.slice(0, Math.ceil(length / 8));
  if (length % 8) bytes[bytes.length - 1] = (bytes.at(-1) as number) & (0xff00 >> (length % 8));
  return bytes;
}
