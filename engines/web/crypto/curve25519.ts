// Ed25519 and X25519.
import { ed25519, x25519 } from "@noble/curves/ed25519.js";
import { randomBytes } from "../../wasi/system.ts";
import { type Algorithm, type KeyData, readJwkField, requireJwkField, toJwkField, truncateBits } from "./algorithm.ts";
import { AGREEMENT, type CurveKey, peerPoint, requireSamePoint, SIGNING, toCurveKey } from "./curve-keys.ts";
import { OCTET_STRING, read, unwrap, wrap, write } from "./der.ts";
import { fail } from "./errors.ts";

const KEY_BYTES = 32;

function keysOf(
  name: string,
  identifier: string,
  curve: { getPublicKey(secret: Uint8Array): Uint8Array },
): Omit<Algorithm<CurveKey>, "usages"> {
  const fromSecret = (secret: Uint8Array): CurveKey => ({ secret, point: curve.getPublicKey(secret) });

  function readMaterial(data: KeyData): CurveKey {
    if (data.format === "jwk") {
      const { jwk } = data;
      requireJwkField(jwk, "kty", "OKP");
      requireJwkField(jwk, "crv", name);
      if (name === "Ed25519" && jwk.alg !== undefined && jwk.alg !== "EdDSA") requireJwkField(jwk, "alg", name);
      const point = readJwkField(jwk, "x");
      const key = jwk.d === undefined ? { point } : fromSecret(readJwkField(jwk, "d"));
      requireSamePoint(point, key.point);
      return key;
    }
    if (data.format === "raw") return { point: data.bytes };
    const key = unwrap(data.format, data.bytes, identifier);
    return data.format === "spki" ? { point: key } : fromSecret(read(key, OCTET_STRING)[0]);
  }

  return {
    name,
    importKey(data) {
      const material = readMaterial(data);
      return material.point.length === KEY_BYTES ? toCurveKey(material) : fail("DataError", "Invalid keyData");
    },
    exportKey(format, { material: { point, secret } }) {
      if (format === "jwk") {
        return {
          ...(name === "Ed25519" && { alg: name }),
          crv: name,
          ...(secret && { d: toJwkField(secret) }),
          x: toJwkField(point),
          kty: "OKP",
        };
      }
      if (secret) return format === "pkcs8" ? wrap(format, write(OCTET_STRING, secret), identifier) : undefined;
      return format === "raw" ? point : format === "spki" ? wrap(format, point, identifier) : undefined;
    },
    generateKey() {
      const pair = fromSecret(randomBytes(KEY_BYTES));
      return [toCurveKey({ point: pair.point }), toCurveKey(pair)];
    },
  };
}

export const ED25519: Algorithm<CurveKey> = {
  ...keysOf("Ed25519", "06032b6570", ed25519),
  usages: SIGNING,
  sign: (_, { material }, data) => ed25519.sign(data, material.secret as Uint8Array),
  // The library's default takes the wider set of signatures that blockchains do.
  verify: (_, { material }, signature, data) =>
    signature.length === 2 * KEY_BYTES && ed25519.verify(signature, data, material.point, { zip215: false }),
};

export const X25519: Algorithm<CurveKey> = {
  ...keysOf("X25519", "06032b656e", x25519),
  usages: AGREEMENT,
  deriveBits: (params, key, length) =>
    truncateBits(x25519.getSharedSecret(key.material.secret as Uint8Array, peerPoint(params, key)), length),
};
