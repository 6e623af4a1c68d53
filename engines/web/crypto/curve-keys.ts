// What the elliptic curve algorithms share.
import { equalBytes } from "@noble/ciphers/utils.js";
import { type Params, required } from "./algorithm.ts";
import { fail } from "./errors.ts";
import { type CryptoKey, type KeyParts, type KeyState, stateOf } from "./key.ts";

export interface CurveKey {
  point: Uint8Array;
  secret?: Uint8Array;
}

export const SIGNING = { public: ["verify"], private: ["sign"] };
export const AGREEMENT = { public: [], private: ["deriveKey", "deriveBits"] };

export function toCurveKey(material: CurveKey, details: KeyParts["details"] = {}): KeyParts<CurveKey> {
  return { type: material.secret ? "private" : "public", details, material };
}

export function requireSamePoint(given: Uint8Array, derived: Uint8Array): void {
  if (!equalBytes(given, derived)) fail("DataError", "The public and private parts of the key do not match");
}

/** The other party's public key, for a key agreement. */
export function peerPoint(params: Params, key: KeyState): Uint8Array {
  const peer = stateOf(required(params, "public") as CryptoKey) as KeyState<CurveKey>;
  if (peer.type !== "public" || peer.name !== key.name || peer.details.namedCurve !== key.details.namedCurve) {
    fail("InvalidAccessError", "algorithm.public must be a public key of the same algorithm and curve");
  }
  return peer.material.point;
}
