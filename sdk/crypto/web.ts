// Cryptography on Node, and the hashes of StarlingMonkey. Its exports are the contract that the engines meet.
import { encodeBase64Url } from "../core/base64.ts";
import type { EcPublicKey, RsaPublicKey } from "./keys.ts";

type Bytes = Uint8Array<ArrayBuffer>;

export async function hmacSha256(secret: Uint8Array, message: Uint8Array): Promise<Uint8Array> {
  const key = await crypto.subtle.importKey("raw", secret as Bytes, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, message as Bytes));
}

export async function verifyRs256(jwk: RsaPublicKey, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  const algorithm = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("jwk", jwk, algorithm, false, ["verify"]);
  return crypto.subtle.verify(algorithm, key, signature as Bytes, message as Bytes);
}

export async function verifyEs256(jwk: EcPublicKey, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  const key = await crypto.subtle.importKey("jwk", jwk, { name: "ECDSA", namedCurve: "P-256" }, false, ["verify"]);
  return crypto.subtle.verify({ name: "ECDSA", hash: "SHA-256" }, key, signature as Bytes, message as Bytes);
}

/** Text that changes when the bytes do. It need not withstand someone who looks for a collision. */
export async function fingerprint(bytes: Uint8Array): Promise<string> {
  return encodeBase64Url(new Uint8Array(await crypto.subtle.digest("SHA-1", bytes as Bytes)));
}
