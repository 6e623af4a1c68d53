/** Sets properties as built-ins have them: writable, but not enumerable. */
export function define(owner: object, values: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(values)) {
    Object.defineProperty(owner, name, { value, writable: true, configurable: true, enumerable: false });
  }
}

/** Makes classes global. Libraries tell types apart by name and tag, which bundling would otherwise change or omit. */
export function defineInterfaces(classes: Record<string, { prototype: object }>): void {
  for (const [name, type] of Object.entries(classes)) {
    Object.defineProperty(type, "name", { value: name });
    Object.defineProperty(type.prototype, Symbol.toStringTag, { value: name, configurable: true });
    for (const member of Object.getOwnPropertyNames(type.prototype)) {
      if (member !== "constructor") Object.defineProperty(type.prototype, member, { enumerable: true });
    }
  }
  define(globalThis, classes);
}
