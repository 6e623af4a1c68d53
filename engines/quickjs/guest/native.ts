// Declares the functions that cross between QuickJS and WebAssembly. The build generates direct code for each.
//
// ../../wasi/bindings.ts explains a signature. Here a result may have several words, which make a record that
// JavaScript sees as an array. ../build/glue.ts lists the words, and the .wat files beside it convert them.
// Declare at the top level of a module that the entry imports statically: after the snapshot it is too late.
import { DECLARE, type Declaration, type LOCAL_FUNCTIONS } from "../declarations.ts";

type AnyFunction = (...values: never[]) => unknown;
type Declare = (kind: Declaration, name: string, signature: string, callback?: AnyFunction) => unknown;

const declare = (globalThis as unknown as Record<typeof DECLARE, Declare>)[DECLARE];

/** The component's import `name`, written `interface#function`. Calling it while the module loads throws. */
export function native<Native extends AnyFunction>(name: string, signature: string): Native {
  return declare("function", name, signature) as Native;
}

/** A function of the .wat files. */
export function local<Native extends AnyFunction>(name: keyof typeof LOCAL_FUNCTIONS): Native {
  return declare("function", name, "") as Native;
}

export const encodeText: (text: string) => Uint8Array = /* @__PURE__ */ local("copy");

/** Makes `callback` the component's export `name`. Its parameters and its result are all of 32-bit words. */
export function nativeExport(name: string, signature: string, callback: AnyFunction): void {
  declare("export", name, signature, callback);
}

/** `tracker` hears of each promise that is rejected with no handler, and again if it gets one later. */
export function trackRejections(tracker: (promise: object, reason: unknown, isHandled: boolean) => void): void {
  declare("rejection tracker", "", "", tracker);
}
