import { aeskw, cbc, ctr, gcm } from "@noble/ciphers/aes.js";
import { equalBytes } from "@noble/ciphers/utils.js";
import { randomBytes } from "../../wasi/system.ts";
import { concatBytes } from "../webidl.ts";
import { type Algorithm, bytesParam, exportSecret, integerParam, type Params, readSecret } from "./algorithm.ts";
import { fail } from "./errors.ts";

interface Cipher {
  encrypt(data: Uint8Array): Uint8Array;
  decrypt(data: Uint8Array): Uint8Array;
}

const KEY_BITS = [128, 192, 256];
const TAG_BITS = [32, 64, 96, 104, 112, 120, 128];
const BLOCK_BYTES = 16;
const WRAPPING = ["wrapKey", "unwrapKey"];

function keyLength(params: Params): number {
  const length = integerParam(params, "length");
  return KEY_BITS.includes(length) ? length : fail("OperationError", "AES key length must be 128, 192, or 256 bits");
}

function aes(mode: string, createCipher: (key: Uint8Array, params: Params) => Cipher): Algorithm<Uint8Array> {
  const toKey = (material: Uint8Array) => ({
    type: "secret" as const,
    details: { length: material.length * 8 },
    material,
  });
  return {
    name: `AES-${mode}`,
    usages: { secret: mode === "KW" ? WRAPPING : ["encrypt", "decrypt", ...WRAPPING] },
    importKey(data, params) {
      const key = toKey(readSecret(data, params));
      return KEY_BITS.includes(key.details.length) ? key : fail("DataError", "Invalid key length");
    },
    exportKey: exportSecret,
    generateKey: (params) => [toKey(randomBytes(keyLength(params) / 8))],
    keyLength,
    jwkAlgorithm: ({ details }) => `A${details.length}${mode}`,
    encrypt: (params, { material }, data) => createCipher(material, params).encrypt(data),
    decrypt: (params, { material }, data) => createCipher(material, params).decrypt(data),
  };
}

export const AES_GCM = aes("GCM", (key, params) => {
  const iv = bytesParam(params, "iv");
  const extra = params.additionalData === undefined ? undefined : bytesParam(params, "additionalData");
  const tagBits = params.tagLength === undefined ? 128 : integerParam(params, "tagLength");
  if (!TAG_BITS.includes(tagBits)) fail("OperationError", `${tagBits} is not a valid AES-GCM tag length`);
  const seal = (data: Uint8Array): Uint8Array =>
    gcm(key, iv, extra)
      .encrypt(data)
      .subarray(0, data.length + tagBits / 8);
  if (tagBits === 128) return gcm(key, iv, extra);
  return {
    encrypt: seal,
    // The library checks only whole tags. Encrypting twice gives the plain text, whose tag can then be made again.
    decrypt(data) {
      const text = data.subarray(0, Math.max(0, data.length - tagBits / 8));
      const plain = seal(text).subarray(0, text.length);
      return equalBytes(seal(plain), data) ? plain : fail("OperationError", "The tag is wrong");
    },
  };
});

export const AES_CBC = aes("CBC", (key, params) => cbc(key, bytesParam(params, "iv")));

export const AES_KW = aes("KW", (key) => aeskw(key));

export const AES_CTR = aes("CTR", (key, params) => {
  const counter = bytesParam(params, "counter");
  const bits = integerParam(params, "length");
  if (counter.length !== BLOCK_BYTES || bits < 1 || bits > 128) {
    fail("OperationError", "AES-CTR needs a counter of 16 bytes, and a length from 1 to 128");
  }
  // Only the last `bits` bits count, and they wrap round, whereas the library carries into the rest.
  const first = counter.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
  const span = 1n << BigInt(bits);
  const wrapped = counter.map((_, at) => Number(((first - (first % span)) >> BigInt(8 * (15 - at))) & 0xffn));
  function apply(data: Uint8Array): Uint8Array {
    if (data.length > Number(span) * BLOCK_BYTES) fail("OperationError", "The counter would repeat");
    const split = Math.min(data.length, Number(span - (first % span)) * BLOCK_BYTES);
    return concatBytes([
      ctr(key, counter).encrypt(data.subarray(0, split)),
      ctr(key, wrapped).encrypt(data.subarray(split)),
    ]);
  }
  return { encrypt: apply, decrypt: apply };
});
