// Built-ins whose state would otherwise be frozen into the snapshot, and so be the same in every instance.
import { elapsedMillis } from "./loop.ts";
import { currentScope, randomBytes } from "./system.ts";

const POOL_WORDS = 128;

export function installMathRandom(): void {
  let loadingState = 1;
  let pool = new Uint32Array(0);
  let next = 0;
  Math.random = () => {
    if (!currentScope()) {
      // There is no random source before the snapshot, and StarlingMonkey's own generator traps for want of one.
      loadingState = (loadingState * 48271) % 2147483647;
      return loadingState / 2147483647;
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
