import { PKCS1_SHA256 } from "micro-rsa-dsa-dh/rsa.js";
import { decodeBase64 } from "../core/base64.ts";
import { toHex } from "../core/bytes.ts";
import type { RsaPublicKey } from "./keys.ts";

function toBigInt(text: string): bigint {
  return BigInt(`0x${toHex(decodeBase64(text) as Uint8Array)}`);
}

/** Only public values are involved, so it does not matter that `bigint` arithmetic takes varying time. */
export async function verifyRs256(
  { n, e }: RsaPublicKey,
  message: Uint8Array,
  signature: Uint8Array,
): Promise<boolean> {
  return PKCS1_SHA256.verify({ n: toBigInt(n), e: toBigInt(e) }, message, signature);
}
