// Runs core modules in Node's own WebAssembly, for which TypeScript has types only in its DOM library.

export type Exports = Record<string, (...values: number[]) => number>;

export interface Table {
  /** Gives the index of the first new slot. */
  grow(count: number): number;
  set(slot: number, value: unknown): void;
}

declare const WebAssembly: {
  Module: { new (bytes: Uint8Array): object; imports(module: object): { module: string; name: string }[] };
  Instance: new (module: object, imports: object) => { exports: Exports };
};

export const compile = (binary: Uint8Array): object => new WebAssembly.Module(binary);

/** `provide` gives each import. */
export function instantiate(compiled: object, provide: (module: string, name: string) => unknown): Exports {
  const imports: Record<string, Record<string, unknown>> = {};
  for (const { module, name } of WebAssembly.Module.imports(compiled))
    imports[module] = { ...imports[module], [name]: provide(module, name) };
  return new WebAssembly.Instance(compiled, imports).exports;
}
