import { equalBytes } from "@noble/ciphers/utils.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";

/** Enough for a secret that is being replaced, and one for cookies. */
const MOST_KEPT = 4;

/** Taking in the key is two fifths of the work for a token, so a reused instance does that once. */
const kept: { secret: Uint8Array; keyed: ReturnType<typeof hmac.create> }[] = [];

export async function hmacSha256(secret: Uint8Array, message: Uint8Array): Promise<Uint8Array> {
  let known = kept.find((one) => equalBytes(one.secret, secret));
  if (!known) {
    known = { secret: new Uint8Array(secret), keyed: hmac.create(sha256, secret) };
    if (kept.unshift(known) > MOST_KEPT) kept.pop();
  }
  return known.keyed.clone().update(message).digest();
}
