import { decodeLossy, encodeUtf8 } from "../text/utf8.ts";
import { toArrayBuffer, viewBytes } from "../webidl.ts";
import { type Algorithm, type Jwk, type Params, toParams } from "./algorithm.ts";
import { engineSubtle } from "./engine.ts";
import { fail } from "./errors.ts";
import { HASHES, hashParam, toHashName } from "./hashes.ts";
import { type CryptoKey, createKey, type KeyState, stateOf } from "./key.ts";
import { exportKey, importKey, requireUsages, toFormat, toKeyData, toUsages } from "./key-formats.ts";

type Operation = Exclude<keyof Algorithm, "name" | "usages">;
type Able<Name extends Operation> = Algorithm & Required<Pick<Algorithm, Name>>;

/** A copy, since the caller may change its own while the engine works. */
const toData = (data: unknown): Uint8Array => viewBytes(data, "The data").slice();

/** Names a library's error as the standard does. A `TypeError` is about the arguments. */
function operate<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof DOMException || error instanceof TypeError) throw error;
    return fail("OperationError", `The operation failed: ${(error as Error).message}`);
  }
}

/** WebCrypto, with the algorithms that it is given. */
export class SubtleCrypto {
  readonly #algorithms: readonly Algorithm[];

  constructor(algorithms: readonly Algorithm[]) {
    if (!Array.isArray(algorithms)) throw new TypeError("Illegal constructor");
    this.#algorithms = algorithms;
  }

  #find<Name extends Operation>(identifier: unknown, operation: Name): [Able<Name>, Params] {
    const params = toParams(identifier);
    const name = `${params.name}`.toUpperCase();
    const algorithm = this.#algorithms.find((one) => one.name.toUpperCase() === name);
    if (!algorithm?.[operation])
      fail("NotSupportedError", `Unrecognized algorithm name: a component has no ${operation} with ${params.name}`);
    return [algorithm as Able<Name>, params];
  }

  #use<Name extends Operation>(
    identifier: unknown,
    operation: Name,
    key: CryptoKey,
    usage: string = operation,
  ): [Able<Name>, Params, KeyState] {
    const state = stateOf(key);
    const [algorithm, params] = this.#find(identifier, operation);
    if (state.name !== algorithm.name || !state.usages.includes(usage)) {
      fail("InvalidAccessError", `Unable to use this key to ${usage} with ${algorithm.name}`);
    }
    return [algorithm, params, state];
  }

  #crypt(
    operation: "encrypt" | "decrypt",
    identifier: unknown,
    key: CryptoKey,
    data: Uint8Array,
    usage?: string,
  ): Uint8Array {
    const [algorithm, params, state] = this.#use(identifier, operation, key, usage);
    return operate(() => algorithm[operation](params, state, data));
  }

  #derive(identifier: unknown, key: CryptoKey, length: number | null, usage: string): Uint8Array {
    const [algorithm, params, state] = this.#use(identifier, "deriveBits", key, usage);
    return operate(() => algorithm.deriveBits(params, state, length));
  }

  #export(format: unknown, key: CryptoKey): Uint8Array | Jwk {
    const state = stateOf(key);
    return exportKey(this.#find(state.name, "importKey")[0], toFormat(format), state);
  }

  async digest(identifier: unknown, data: unknown): Promise<ArrayBuffer> {
    const bytes = viewBytes(data, "The data");
    const name = toHashName(identifier);
    return engineSubtle
      ? engineSubtle.digest(name, bytes as Uint8Array<ArrayBuffer>)
      : toArrayBuffer(HASHES[name](bytes));
  }

  async sign(identifier: unknown, key: CryptoKey, data: unknown): Promise<ArrayBuffer> {
    const [algorithm, params, state] = this.#use(identifier, "sign", key);
    return toArrayBuffer(await operate(() => algorithm.sign(params, state, toData(data))));
  }

  async verify(identifier: unknown, key: CryptoKey, signature: unknown, data: unknown): Promise<boolean> {
    const [algorithm, params, state] = this.#use(identifier, "verify", key);
    return operate(() => algorithm.verify(params, state, toData(signature), toData(data)));
  }

  async encrypt(identifier: unknown, key: CryptoKey, data: unknown): Promise<ArrayBuffer> {
    return toArrayBuffer(this.#crypt("encrypt", identifier, key, toData(data)));
  }

  async decrypt(identifier: unknown, key: CryptoKey, data: unknown): Promise<ArrayBuffer> {
    return toArrayBuffer(this.#crypt("decrypt", identifier, key, toData(data)));
  }

  async deriveBits(identifier: unknown, key: CryptoKey, length: number | null = null): Promise<ArrayBuffer> {
    return toArrayBuffer(this.#derive(identifier, key, length === null ? null : length >>> 0, "deriveBits"));
  }

  async deriveKey(
    identifier: unknown,
    key: CryptoKey,
    target: unknown,
    extractable: boolean,
    usages: string[],
  ): Promise<CryptoKey> {
    const [algorithm, params] = this.#find(target, "keyLength");
    const bytes = this.#derive(identifier, key, algorithm.keyLength(params), "deriveKey");
    return importKey(algorithm, params, { format: "raw", bytes }, Boolean(extractable), toUsages(usages));
  }

  async generateKey(
    identifier: unknown,
    extractable: boolean,
    keyUsages: string[],
  ): Promise<CryptoKey | Record<string, CryptoKey>> {
    const usages = toUsages(keyUsages);
    const [algorithm, params] = this.#find(identifier, "generateKey");
    // An unknown hash is reported before a wrong usage.
    if (/^(?:HMAC|RSA)/.test(algorithm.name)) hashParam(params);
    requireUsages(algorithm, usages, ["secret", "public", "private"]);
    const [first, second] = operate(() => algorithm.generateKey(params)).map((parts) =>
      createKey({
        ...parts,
        name: algorithm.name,
        extractable: parts.type === "public" || Boolean(extractable),
        usages: usages.filter((usage) => algorithm.usages[parts.type]?.includes(usage)),
      }),
    ) as [CryptoKey, CryptoKey?];
    return second ? { publicKey: first, privateKey: second } : first;
  }

  async importKey(
    format: string,
    data: unknown,
    identifier: unknown,
    extractable: boolean,
    usages: string[],
  ): Promise<CryptoKey> {
    const keyData = toKeyData(format, data);
    return importKey(...this.#find(identifier, "importKey"), keyData, Boolean(extractable), toUsages(usages));
  }

  async exportKey(format: string, key: CryptoKey): Promise<ArrayBuffer | Jwk> {
    const exported = this.#export(format, key);
    return exported instanceof Uint8Array ? toArrayBuffer(exported) : exported;
  }

  async wrapKey(format: string, key: CryptoKey, wrappingKey: CryptoKey, identifier: unknown): Promise<ArrayBuffer> {
    const exported = this.#export(format, key);
    const json = exported instanceof Uint8Array ? "" : JSON.stringify(exported);
    // AES-KW takes only whole blocks of 8 bytes, and Node pads JSON with spaces to fit.
    const block = stateOf(wrappingKey).name === "AES-KW" ? 8 : 1;
    const bytes =
      exported instanceof Uint8Array ? exported : encodeUtf8(json.padEnd(Math.ceil(json.length / block) * block));
    return toArrayBuffer(this.#crypt("encrypt", identifier, wrappingKey, bytes, "wrapKey"));
  }

  async unwrapKey(
    format: string,
    wrapped: unknown,
    unwrappingKey: CryptoKey,
    identifier: unknown,
    target: unknown,
    extractable: boolean,
    usages: string[],
  ): Promise<CryptoKey> {
    const bytes = this.#crypt("decrypt", identifier, unwrappingKey, toData(wrapped), "unwrapKey");
    return this.importKey(format, format === "jwk" ? readJwk(bytes) : bytes, target, extractable, usages);
  }
}

function readJwk(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(decodeLossy(bytes));
  } catch {
    return fail("DataError", "Invalid wrapped JWK key");
  }
}
