import { define } from "../define.ts";

/** The code of `util.inspect` lists the members of `Atomics` as it loads. The engines have no threads, and so none. */
export function installAtomics(): void {
  define(globalThis, { Atomics: {} });
}
