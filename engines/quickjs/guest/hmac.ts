import { local } from "./native.ts";

type Hmac = (constants: Uint8Array, secret: Uint8Array, message: Uint8Array) => Uint8Array;

/** SHA-256's constants are the first 32 bits of the fractions of the first primes' square and cube roots. */
function sha256Constants(): Uint8Array {
  const primes: number[] = [];
  for (let number = 2; primes.length < 64; number++) if (primes.every((prime) => number % prime)) primes.push(number);
  const roots = [...primes.slice(0, 8).map(Math.sqrt), ...primes.map(Math.cbrt)];
  return new Uint8Array(Uint32Array.from(roots, (root) => (root % 1) * 2 ** 32).buffer);
}

function bound(hmac: Hmac | undefined): ((secret: Uint8Array, message: Uint8Array) => Uint8Array) | undefined {
  const constants = sha256Constants();
  return hmac && ((secret, message) => hmac(constants, secret, message));
}

/** Missing from a build without the `native-hmac` optimisation. */
export const nativeHmacSha256: ReturnType<typeof bound> = /* @__PURE__ */ bound(/* @__PURE__ */ local("hmacSha256"));
