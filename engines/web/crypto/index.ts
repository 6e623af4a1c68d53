import { ed25519 } from "@noble/curves/ed25519.js";
import { p256, p384, p521 } from "@noble/curves/nist.js";
import { define, defineInterfaces } from "../define.ts";
import { AES_CBC, AES_CTR, AES_GCM, AES_KW } from "./aes.ts";
import { ED25519, X25519 } from "./curve25519.ts";
import { HKDF, PBKDF2 } from "./derivation.ts";
import { HMAC } from "./hmac.ts";
import { CryptoKey } from "./key.ts";
import { ecdh, ecdsa } from "./nist-curves.ts";
import { rsaAlgorithms } from "./rsa.ts";
import { SubtleCrypto } from "./subtle.ts";

export function installSubtle(): void {
  const curves = { "P-256": p256, "P-384": p384, "P-521": p521 };
  // A table of multiples costs as much as ten signatures, and each fresh instance would make it again.
  for (const { Point } of [p256, p384, p521, ed25519]) Point.BASE.precompute(1);
  const symmetric = [HMAC, HKDF, PBKDF2, AES_GCM, AES_CBC, AES_CTR, AES_KW];
  const subtle = new SubtleCrypto([...symmetric, ...rsaAlgorithms(), ecdsa(curves), ecdh(curves), ED25519, X25519]);
  defineInterfaces({ CryptoKey, SubtleCrypto });
  define(Object.getPrototypeOf(crypto), { subtle });
}
