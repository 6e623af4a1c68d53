import { p256 } from "@noble/curves/nist.js";
import { decodeBase64 } from "../core/base64.ts";
import type { EcPublicKey } from "./keys.ts";

const UNCOMPRESSED_POINT = 4;

export async function verifyEs256({ x, y }: EcPublicKey, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  const point = Uint8Array.of(UNCOMPRESSED_POINT, ...(decodeBase64(x) ?? []), ...(decodeBase64(y) ?? []));
  // `verify` would take a point that is not on the curve for a bad signature.
  p256.Point.fromBytes(point);
  // JWS allows either of a signature's two forms.
  return p256.verify(signature, message, point, { lowS: false });
}
