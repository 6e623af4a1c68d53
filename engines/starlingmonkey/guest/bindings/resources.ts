import type { Variant } from "wasi:http/types@0.2.12";

/** The generated bindings fall back to this registered symbol where the language's own is missing. */
const dispose: typeof Symbol.dispose = Symbol.dispose ?? /* @__PURE__ */ Symbol.for("dispose");

/** The function that releases resources of one type. */
export type Drop<Resource> = (resource: Resource) => void;

export function drop(resource: { [Symbol.dispose](): void }): void {
  resource[dispose]();
}

/** The error of a WIT `result`, if that is what was thrown. */
export function payloadOf(error: unknown): Variant | undefined {
  return (error as { payload?: Variant } | undefined)?.payload;
}

export function succeeds(call: () => void): boolean {
  try {
    call();
    return true;
  } catch {
    return false;
  }
}
