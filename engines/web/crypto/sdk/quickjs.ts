// `#crypto` on QuickJS. A file for each algorithm lets the unused ones drop out.
export { ecdsaSubtle } from "./ecdsa.ts";
export { fingerprint } from "./fingerprint.ts";
export { hmacSha256 } from "./hmac.ts";
export { rsaSubtle } from "./rsa.ts";
