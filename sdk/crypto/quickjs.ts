// Cryptography for QuickJS, which has no WebCrypto. A file for each library lets the unused ones drop out.
export { verifyEs256 } from "./pure-es256.ts";
export { fingerprint } from "./pure-fingerprint.ts";
export { hmacSha256 } from "./pure-hmac.ts";
export { verifyRs256 } from "./pure-rs256.ts";
