import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";

export async function hmacSha256(secret: Uint8Array, message: Uint8Array): Promise<Uint8Array> {
  return hmac(sha256, secret, message);
}
