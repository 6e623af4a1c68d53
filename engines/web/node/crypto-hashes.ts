import { hkdf as deriveHkdf } from "@noble/hashes/hkdf.js";
import { hmac } from "@noble/hashes/hmac.js";
import { md5, ripemd160, sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2 as derivePbkdf2 } from "@noble/hashes/pbkdf2.js";
import { scrypt as deriveScrypt } from "@noble/hashes/scrypt.js";
import { sha224, sha256, sha384, sha512, sha512_256 } from "@noble/hashes/sha2.js";
import { sha3_224, sha3_256, sha3_384, sha3_512 } from "@noble/hashes/sha3.js";
import type { CHash } from "@noble/hashes/utils.js";
import { unsupported } from "../report.ts";
import { toArrayBuffer, viewBytes } from "../webidl.ts";
import { Buffer } from "./buffer.ts";

interface Hasher {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
  clone(): Hasher;
}

const HASHES: Record<string, CHash> = {
  ...{ md5, ripemd160, sha1, sha224, sha256, sha384, sha512, "sha512-256": sha512_256 },
  ...{ "sha3-224": sha3_224, "sha3-256": sha3_256, "sha3-384": sha3_384, "sha3-512": sha3_512 },
};

export const getHashes = (): string[] => Object.keys(HASHES);

function hashNamed(name: string): CHash {
  const key = name.toLowerCase().replace(/^(?:rsa-)?(?:(sha)-(?=\d))?/, "$1");
  return Object.hasOwn(HASHES, key) ? (HASHES[key] as CHash) : unsupported(`The digest ${name}`);
}

/** Holds a secret key. Keys for signatures go through `crypto.subtle`. */
export class KeyObject {
  readonly type = "secret";
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes.slice();
  }

  get symmetricKeySize(): number {
    return this.#bytes.length;
  }

  get [Symbol.toStringTag](): string {
    return "KeyObject";
  }

  export(options?: { format?: string }): Buffer | object {
    const bytes = Buffer.from(this.#bytes);
    return options?.format === "jwk" ? { kty: "oct", k: bytes.toString("base64url") } : bytes;
  }
}

function toBytes(data: unknown, encoding?: BufferEncoding): Uint8Array {
  const value =
    data instanceof KeyObject ? data.export() : typeof data === "string" ? Buffer.from(data, encoding) : data;
  return viewBytes(value, "Data that is not text");
}

export const createSecretKey = (key: unknown, encoding?: BufferEncoding): KeyObject =>
  new KeyObject(toBytes(key, encoding));

export class Hash {
  #hasher: Hasher | undefined;

  constructor(hasher: Hasher) {
    this.#hasher = hasher;
  }

  #open(): Hasher {
    if (!this.#hasher) throw Object.assign(new Error("Digest already called"), { code: "ERR_CRYPTO_HASH_FINALIZED" });
    return this.#hasher;
  }

  update(data: unknown, encoding?: BufferEncoding): this {
    this.#open().update(toBytes(data, encoding));
    return this;
  }

  copy(): Hash {
    return new Hash(this.#open().clone());
  }

  digest(encoding?: string): Buffer | string {
    const bytes = Buffer.from(this.#open().digest());
    this.#hasher = undefined;
    return encoding && Buffer.isEncoding(encoding) ? bytes.toString(encoding) : bytes;
  }
}

export const createHash = (name: string): Hash => new Hash(hashNamed(name).create());

export function createHmac(name: string, key: unknown, options?: { encoding?: BufferEncoding }): Hash {
  return new Hash(hmac.create(hashNamed(name), toBytes(key, options?.encoding)));
}

export const hash = (name: string, data: unknown, encoding = "hex"): Buffer | string =>
  createHash(name).update(data).digest(encoding);

export function pbkdf2Sync(password: unknown, salt: unknown, rounds: number, size: number, digest: string): Buffer {
  return Buffer.from(derivePbkdf2(hashNamed(digest), toBytes(password), toBytes(salt), { c: rounds, dkLen: size }));
}

export function hkdfSync(digest: string, key: unknown, salt: unknown, info: unknown, size: number): ArrayBuffer {
  return toArrayBuffer(deriveHkdf(hashNamed(digest), toBytes(key), toBytes(salt), toBytes(info), size));
}

export function scryptSync(
  password: unknown,
  salt: unknown,
  size: number,
  options: Record<string, number> = {},
): Buffer {
  const { cost = 16384, blockSize = 8, parallelization = 1, maxmem = 32 * 1024 * 1024 } = options;
  const { N = cost, r = blockSize, p = parallelization } = options;
  return Buffer.from(deriveScrypt(toBytes(password), toBytes(salt), { N, r, p, maxmem, dkLen: size }));
}
