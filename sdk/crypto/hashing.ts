import { encodeBase64Url } from "../core/base64.ts";

type Bytes = Uint8Array<ArrayBuffer>;

export interface Hashing {
  hmacSha256(secret: Uint8Array, message: Uint8Array): Promise<Uint8Array>;
  /** Text that changes when the bytes do. It need not withstand someone who looks for a collision. */
  fingerprint(bytes: Uint8Array): Promise<string>;
}

export function hashingWith(subtle: typeof crypto.subtle): Hashing {
  return {
    async hmacSha256(secret, message) {
      const key = await subtle.importKey("raw", secret as Bytes, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
      return new Uint8Array(await subtle.sign("HMAC", key, message as Bytes));
    },
    fingerprint: async (bytes) => encodeBase64Url(new Uint8Array(await subtle.digest("SHA-1", bytes as Bytes))),
  };
}
