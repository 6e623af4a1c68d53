import { fail } from "./errors.ts";

export type KeyType = "secret" | "public" | "private";

/** A key before it has usages. What `material` is depends on the algorithm. */
export interface KeyParts<Material = unknown> {
  type: KeyType;
  /** What `CryptoKey.algorithm` has beside the name. */
  details: Record<string, unknown>;
  material: Material;
}

export interface KeyState<Material = unknown> extends KeyParts<Material> {
  name: string;
  extractable: boolean;
  usages: readonly string[];
}

const INTERNAL = Symbol();

export let stateOf: (key: CryptoKey) => KeyState;

export class CryptoKey {
  readonly #state: KeyState;
  // Copies, so that a caller who changes them does not change the key.
  readonly #algorithm: object;
  readonly #usages: string[];

  static {
    stateOf = (key) => {
      if (Object(key) !== key || !(#state in key)) throw new TypeError("The key must be a CryptoKey");
      return key.#state;
    };
  }

  constructor(key: symbol, state: KeyState) {
    if (key !== INTERNAL) throw new TypeError("Illegal constructor");
    const { name, details, usages } = state;
    this.#state = state;
    this.#algorithm = { name, ...details, ...(details.hash ? { hash: { name: details.hash } } : {}) };
    this.#usages = [...usages];
  }

  get type(): KeyType {
    return this.#state.type;
  }
  get extractable(): boolean {
    return this.#state.extractable;
  }
  get algorithm(): object {
    return this.#algorithm;
  }
  get usages(): string[] {
    return this.#usages;
  }
}

export function createKey(state: KeyState): CryptoKey {
  if (state.type !== "public" && state.usages.length === 0)
    fail("SyntaxError", "Usages cannot be empty when creating a key.");
  return new CryptoKey(INTERNAL, state);
}
