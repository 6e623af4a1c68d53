import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { nativeHmacSha256 } from "../../../quickjs/guest/hmac.ts";

export async function hmacSha256(secret: Uint8Array, message: Uint8Array): Promise<Uint8Array> {
  const isBytes = secret instanceof Uint8Array && message instanceof Uint8Array;
  return nativeHmacSha256 && isBytes ? nativeHmacSha256(secret, message) : hmac(sha256, secret, message);
}
