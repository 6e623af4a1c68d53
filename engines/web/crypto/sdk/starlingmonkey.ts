// `#crypto` on StarlingMonkey, whose own hashes are used.
import { hashingWith } from "../../../../sdk/crypto/hashing.ts";
import { engineSubtle } from "../engine.ts";

export { ecdsaSubtle } from "./ecdsa.ts";
export { rsaSubtle } from "./rsa.ts";

/** The engine's OpenSSL takes milliseconds to set itself up. One call before the snapshot spares every instance that. */
function warmed<Name extends "hmacSha256" | "fingerprint">(name: Name): ReturnType<typeof hashingWith>[Name] {
  const hash = hashingWith(engineSubtle as typeof crypto.subtle)[name];
  void hash(new Uint8Array(32), new Uint8Array(32));
  return hash;
}

export const hmacSha256 = /* @__PURE__ */ warmed("hmacSha256");
export const fingerprint = /* @__PURE__ */ warmed("fingerprint");
