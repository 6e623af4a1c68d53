/** A prime with no pattern in its bits: the first above the leading 128 bits of pi. */
const MODULUS = 0xc90fdaa22168c234c4c6628b80dc1dafn;
/** Well below the engine's cap on the size of a `bigint`. */
const CHUNK_BYTES = 16 * 1024;

/**
 * The bytes as one number, modulo a prime (Rabin and Karp). The engine does all of that natively, whereas an
 * interpreted hash would take most of a second for a megabyte.
 */
export async function fingerprint(bytes: Uint8Array): Promise<string> {
  // Starting from 1 makes leading zero bytes count.
  let remainder = 1n;
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    const chunk = bytes.subarray(at, at + CHUNK_BYTES) as Uint8Array & { toHex(): string };
    remainder = BigInt(`0x${remainder.toString(16)}${chunk.toHex()}`) % MODULUS;
  }
  return remainder.toString(36);
}
