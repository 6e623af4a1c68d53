import { sha1 } from "@noble/hashes/legacy.js";
import { sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import type { CHash } from "@noble/hashes/utils.js";
import { type Params, required, toParams } from "./algorithm.ts";
import { fail } from "./errors.ts";
import type { KeyParts } from "./key.ts";

export const HASHES = { "SHA-1": sha1, "SHA-256": sha256, "SHA-384": sha384, "SHA-512": sha512 };
export type HashName = keyof typeof HASHES;

export function toHashName(algorithm: unknown): HashName {
  const { name } = toParams(algorithm);
  const upper = `${name}`.toUpperCase();
  return Object.hasOwn(HASHES, upper)
    ? (upper as HashName)
    : fail("NotSupportedError", `Unrecognized algorithm name ${name}`);
}

export function hashParam(params: Params): HashName {
  return toHashName(required(params, "hash"));
}

export function hashOf({ details }: KeyParts): CHash {
  return HASHES[details.hash as HashName];
}

/** What follows `HS` or `RS` in a JWK's `alg`. */
export function hashSuffix({ details }: KeyParts): string {
  return (details.hash as HashName).slice("SHA-".length);
}
