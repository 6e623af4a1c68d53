// The engine's RSA and ECDSA ask for random bytes through an import that ComponentizeJS replaces with a trap.
export { verifyEs256 } from "./pure-es256.ts";
export { verifyRs256 } from "./pure-rs256.ts";
export { fingerprint, hmacSha256 } from "./web.ts";
