/** StarlingMonkey's own. Its digests and HMAC are right and fast, though its RSA and ECDSA trap. */
export let engineSubtle: typeof crypto.subtle | undefined;

/** Runs before the global is replaced. */
export function keepEngineSubtle(): void {
  engineSubtle = globalThis.crypto?.subtle;
}
