// ECDSA and ECDH.
import type { ECDSA } from "@noble/curves/abstract/weierstrass.js";
import { concatBytes } from "../webidl.ts";
import {
  type Algorithm,
  type KeyData,
  type Params,
  readJwkField,
  required,
  requireJwkField,
  toJwkField,
  truncateBits,
} from "./algorithm.ts";
import { AGREEMENT, type CurveKey, peerPoint, requireSamePoint, SIGNING, toCurveKey } from "./curve-keys.ts";
import { INTEGER, OCTET_STRING, read, SEQUENCE, unwrap, wrap, write, writeBits, writeInteger } from "./der.ts";
import { fail } from "./errors.ts";
import { HASHES, hashParam } from "./hashes.ts";
import type { KeyParts } from "./key.ts";

/** The library's curves by their names in WebCrypto. */
type Curves = Record<string, ECDSA>;

const EC_PUBLIC_KEY = "06072a8648ce3d0201";
const IDENTIFIERS: Record<string, string> = {
  "P-256": "06082a8648ce3d030107",
  "P-384": "06052b81040022",
  "P-521": "06052b81040023",
};
const UNCOMPRESSED = 4;
const PUBLIC_KEY_FIELD = 0xa1;

function curveParam(curves: Curves, params: Params): [name: string, curve: ECDSA] {
  const name = `${required(params, "namedCurve")}`;
  return Object.hasOwn(curves, name)
    ? [name, curves[name] as ECDSA]
    : fail("NotSupportedError", "Unrecognized namedCurve");
}

function readMaterial(data: KeyData, name: string, curve: ECDSA): CurveKey {
  const fromSecret = (secret: Uint8Array): CurveKey => ({ secret, point: curve.getPublicKey(secret, false) });
  // Parsing refuses a point that is not on the curve.
  const fromPoint = (bytes: Uint8Array): CurveKey => ({ point: curve.Point.fromBytes(bytes).toBytes(false) });
  if (data.format === "jwk") {
    const { jwk } = data;
    requireJwkField(jwk, "kty", "EC");
    requireJwkField(jwk, "crv", name);
    const point = concatBytes([Uint8Array.of(UNCOMPRESSED), readJwkField(jwk, "x"), readJwkField(jwk, "y")]);
    const key = jwk.d === undefined ? fromPoint(point) : fromSecret(readJwkField(jwk, "d"));
    requireSamePoint(point, key.point);
    return key;
  }
  if (data.format === "raw") return fromPoint(data.bytes);
  const key = unwrap(data.format, data.bytes, EC_PUBLIC_KEY + IDENTIFIERS[name]);
  return data.format === "spki" ? fromPoint(key) : fromSecret(read(read(key, SEQUENCE)[0], INTEGER, OCTET_STRING)[1]);
}

function keysOn(curves: Curves): Pick<Algorithm<CurveKey>, "importKey" | "exportKey" | "generateKey"> {
  return {
    importKey(data, params) {
      const [namedCurve, curve] = curveParam(curves, params);
      return toCurveKey(readMaterial(data, namedCurve, curve), { namedCurve });
    },
    exportKey(format, { details: { namedCurve }, material: { point, secret } }) {
      const identifier = EC_PUBLIC_KEY + IDENTIFIERS[namedCurve as string];
      if (format === "jwk") {
        const middle = (point.length + 1) / 2;
        const [x, y] = [point.subarray(1, middle), point.subarray(middle)].map(toJwkField);
        return { kty: "EC", x, y, crv: namedCurve, ...(secret && { d: toJwkField(secret) }) };
      }
      if (!secret) return format === "raw" ? point : format === "spki" ? wrap(format, point, identifier) : undefined;
      const key = write(
        SEQUENCE,
        writeInteger(1n),
        write(OCTET_STRING, secret),
        write(PUBLIC_KEY_FIELD, writeBits(point)),
      );
      return format === "pkcs8" ? wrap(format, key, identifier) : undefined;
    },
    generateKey(params) {
      const [namedCurve, curve] = curveParam(curves, params);
      const secret = curve.utils.randomSecretKey();
      const point = curve.getPublicKey(secret, false);
      return [{ point }, { point, secret }].map((material) => toCurveKey(material, { namedCurve }));
    },
  };
}

export function ecdsa(curves: Curves): Algorithm<CurveKey> {
  const curveOf = ({ details }: KeyParts): ECDSA => curves[details.namedCurve as string] as ECDSA;
  // WebCrypto takes either of a signature's two forms, and any hash with any curve.
  const options = { prehash: false, lowS: false };
  return {
    ...keysOn(curves),
    name: "ECDSA",
    usages: SIGNING,
    sign: (params, key, data) =>
      curveOf(key).sign(HASHES[hashParam(params)](data), key.material.secret as Uint8Array, {
        ...options,
        extraEntropy: true,
      }),
    verify(params, key, signature, data) {
      const digest = HASHES[hashParam(params)](data);
      const curve = curveOf(key);
      return (
        signature.length === curve.lengths.signature && curve.verify(signature, digest, key.material.point, options)
      );
    },
  };
}

export function ecdh(curves: Curves): Algorithm<CurveKey> {
  return {
    ...keysOn(curves),
    name: "ECDH",
    usages: AGREEMENT,
    deriveBits(params, key, length) {
      const curve = curves[key.details.namedCurve as string] as ECDSA;
      const shared = curve.getSharedSecret(key.material.secret as Uint8Array, peerPoint(params, key), true);
      return truncateBits(shared.subarray(1), length);
    },
  };
}
