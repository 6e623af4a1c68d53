// Declares functions that cross between QuickJS and WebAssembly. The build finds these records in the snapshot and
// generates code for each; scripts/build/wasm/native-code.ts lists the words that a signature may use.

/** Begins a record. The build looks for this number. */
export const RECORD_MARK = 1.234567898765e-201;

const records: unknown[][] = [];
// The module's own variables may be collected before the snapshot.
Object.defineProperty(globalThis, "~mikNatives", { value: records });

function declare(name: string, signature: string, target: unknown): void {
  // The built-in shows the build what a native function looks like.
  records.push([RECORD_MARK, name, signature, target, Math.abs]);
}

/**
 * A direct call of the core function `name`, which is `interface#function` or one of wit/quickjs-*.wat.
 * Until the snapshot is taken there is nothing to call, and `beforeSnapshot` runs in its place.
 */
export function native<Native extends (...values: never[]) => unknown>(
  name: string,
  signature: string,
  beforeSnapshot?: Native,
): Native {
  const target = (...values: never[]): unknown => {
    if (beforeSnapshot) return beforeSnapshot(...values);
    throw new Error(`${name} cannot be called while the module loads`);
  };
  declare(name, signature, target);
  return target as Native;
}

/** Makes `callback` the component's export `name`, through the function `adapter` of wit/quickjs-wasi.wat. */
export function nativeExport(name: string, adapter: string, callback: (...values: never[]) => unknown): void {
  declare(name, `export ${adapter}`, callback);
}
