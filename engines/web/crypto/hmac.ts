import { equalBytes } from "@noble/ciphers/utils.js";
import { hmac } from "@noble/hashes/hmac.js";
import { randomBytes } from "../../wasi/system.ts";
import { type Algorithm, exportSecret, integerParam, type Params, readSecret } from "./algorithm.ts";
import { engineSubtle } from "./engine.ts";
import { fail } from "./errors.ts";
import { HASHES, hashOf, hashParam, hashSuffix } from "./hashes.ts";
import type { KeyParts } from "./key.ts";

type Bytes = Uint8Array<ArrayBuffer>;

function keyLength(params: Params): number {
  const { blockLen } = HASHES[hashParam(params)];
  return params.length === undefined ? blockLen * 8 : integerParam(params, "length");
}

async function sign(_: Params, key: KeyParts<Uint8Array>, data: Uint8Array): Promise<Uint8Array> {
  if (!engineSubtle) return hmac(hashOf(key), key.material, data);
  const algorithm = { name: "HMAC", hash: key.details.hash as string };
  const engineKey = await engineSubtle.importKey("raw", key.material as Bytes, algorithm, false, ["sign"]);
  return new Uint8Array(await engineSubtle.sign("HMAC", engineKey, data as Bytes));
}

export const HMAC: Algorithm<Uint8Array> = {
  name: "HMAC",
  usages: { secret: ["sign", "verify"] },
  importKey(data, params) {
    const hash = hashParam(params);
    const material = readSecret(data, params);
    const length = material.length * 8;
    if (length === 0) fail("DataError", "Zero-length key is not supported");
    if (params.length !== undefined && params.length !== length) fail("DataError", "Invalid key length");
    return { type: "secret", details: { hash, length }, material };
  },
  exportKey: exportSecret,
  generateKey(params) {
    const length = keyLength(params);
    if (length === 0 || length % 8) fail("OperationError", "The length must be a multiple of 8, above 0");
    return [{ type: "secret", details: { length, hash: hashParam(params) }, material: randomBytes(length / 8) }];
  },
  keyLength,
  jwkAlgorithm: (key) => `HS${hashSuffix(key)}`,
  sign,
  verify: async (params, key, signature, data) => equalBytes(await sign(params, key, data), signature),
};
