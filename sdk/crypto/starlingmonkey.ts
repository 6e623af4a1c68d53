import { fingerprint as coldFingerprint, hmacSha256 as coldHmacSha256 } from "./web.ts";

// The engine's RSA and ECDSA trap in a component, when they ask the host for random bytes.
export { verifyEs256 } from "./pure-es256.ts";
export { verifyRs256 } from "./pure-rs256.ts";

/** The engine's OpenSSL takes milliseconds to set itself up. One call before the snapshot spares every instance that. */
function warmed<Hash extends (first: Uint8Array, second: Uint8Array) => Promise<unknown>>(hash: Hash): Hash {
  void hash(new Uint8Array(32), new Uint8Array(32));
  return hash;
}

export const hmacSha256 = /* @__PURE__ */ warmed(coldHmacSha256);
export const fingerprint = /* @__PURE__ */ warmed(coldFingerprint);
