// Built-ins whose state would otherwise be frozen into the snapshot, and so be the same in every instance.
import { elapsedMillis } from "./loop.ts";
import { currentScope, randomBytes } from "./system.ts";

const POOL_WORDS = 128;
const MODULUS = 2 ** 31 - 1;
const MULTIPLIER = 48271;

export function installMathRandom(): void {
  // Each build starts from another state. The generator is Park and Miller's.
  let loadingState = 1 + (Date.now() % (MODULUS - 1));
  let pool = new Uint32Array(0);
  let next = 0;
  Math.random = () => {
    if (!currentScope()) {
      // There is no random source before the snapshot, and StarlingMonkey's own generator traps for want of one.
      loadingState = (loadingState * MULTIPLIER) % MODULUS;
      return loadingState / MODULUS;
    }
    if (next === pool.length) {
      pool = new Uint32Array(new Uint8Array(randomBytes(POOL_WORDS * 4)).buffer);
      next = 0;
    }
    // 21 bits and 32 bits fill the 53 of a double.
    return (((pool[next++] as number) >>> 11) * 2 ** 32 + (pool[next++] as number)) / 2 ** 53;
  };
}

export function installPerformance(): void {
  const value = {
    now: elapsedMillis,
    get timeOrigin(): number {
      return Date.now() - elapsedMillis();
    },
  };
  Object.defineProperty(globalThis, "performance", { value, writable: true, configurable: true });
}
