import { ecdsa, weierstrass } from "@noble/curves/abstract/weierstrass.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { decodeBase64 } from "../core/base64.ts";
import type { EcPublicKey } from "./keys.ts";

const UNCOMPRESSED_POINT = 4;

/** The library's own `p256` draws random bytes as it loads, which traps while a component is being built. */
function createP256() {
  const randomBytes = (): never => {
    throw new Error("Verifying needs no random bytes");
  };
  // The parameters of P-256, as the library has them.
  const curve = {
    p: 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffffn,
    n: 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n,
    h: 1n,
    a: 0xffffffff00000001000000000000000000000000fffffffffffffffffffffffcn,
    b: 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn,
    Gx: 0x6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296n,
    Gy: 0x4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5n,
  };
  return ecdsa(weierstrass(curve, { randomBytes }), sha256, { randomBytes });
}

const p256 = /* @__PURE__ */ createP256();

export async function verifyEs256({ x, y }: EcPublicKey, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  const point = Uint8Array.of(UNCOMPRESSED_POINT, ...(decodeBase64(x) ?? []), ...(decodeBase64(y) ?? []));
  // `verify` would take a point that is not on the curve for a bad signature.
  p256.Point.fromBytes(point);
  // JWS allows either of a signature's two forms.
  return p256.verify(signature, message, point, { lowS: false });
}
