// What ../build/initializer.ts gives the bundle. The engine does not check these functions' arguments: each has to be
// a 32-bit integer, or a bigint where the core type is `i64`.
declare module "mik:engine/core" {
  export const memory: { buffer: ArrayBuffer };
  /** What this gives is freed when the export's call is over, if not before. */
  export function realloc(old: 0, oldSize: 0, alignment: number, size: number): number;
  export function dealloc(start: number): void;
  /** By `interface#function`. One whose result is stored gives its address, which the caller has to free. */
  export const imports: Record<string, ((...values: (number | bigint)[]) => number) | undefined>;
  /** By the function's name alone. One whose result is stored gets the address as its last argument. */
  export const exports: Record<string, (...values: never[]) => Promise<void>>;
  /** Missing from a build without the `json-scanner` optimisation. */
  export const scanBlock: ((block: number) => number) | undefined;
}
