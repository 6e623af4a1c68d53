// `#crypto` on Node. Its exports are the contract that the engines meet.
import { type Hashing, hashingWith } from "./hashing.ts";

export type Verifying = Pick<typeof crypto.subtle, "importKey" | "verify">;

/** WebCrypto with at least RSASSA-PKCS1-v1_5, and with at least ECDSA on P-256. */
export const rsaSubtle: Verifying = crypto.subtle;
export const ecdsaSubtle: Verifying = crypto.subtle;

export const { hmacSha256, fingerprint }: Hashing = hashingWith(crypto.subtle);
