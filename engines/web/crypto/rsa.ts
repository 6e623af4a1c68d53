import { mgf1, OAEP, PKCS1_SHA1, PKCS1_SHA256, PKCS1_SHA384, PKCS1_SHA512, PSS } from "micro-rsa-dsa-dh/rsa.js";
import { type Algorithm, bytesParam, integerParam, type Params } from "./algorithm.ts";
import { type HashName, hashOf, hashSuffix } from "./hashes.ts";
import type { KeyParts } from "./key.ts";
import { importRsaKey, RSA_KEYS, type RsaKey } from "./rsa-keys.ts";

const SIGNING = { public: ["verify"], private: ["sign"] };
const PKCS1 = { "SHA-1": PKCS1_SHA1, "SHA-256": PKCS1_SHA256, "SHA-384": PKCS1_SHA384, "SHA-512": PKCS1_SHA512 };

const pkcs1 = ({ details }: KeyParts) => PKCS1[details.hash as HashName];
const pss = (params: Params, key: KeyParts) => PSS(hashOf(key), mgf1(hashOf(key)), integerParam(params, "saltLength"));
const oaep = (params: Params, key: KeyParts) =>
  OAEP(hashOf(key), mgf1(hashOf(key)), params.label === undefined ? undefined : bytesParam(params, "label"));

/** The part that `jwt` needs. */
export const RSASSA_VERIFYING: Algorithm<RsaKey> = {
  name: "RSASSA-PKCS1-v1_5",
  usages: SIGNING,
  importKey: importRsaKey,
  jwkAlgorithm: (key) => `RS${hashSuffix(key)}`,
  verify: (_, key, signature, data) => pkcs1(key).verify(key.material, data, signature),
};

export function rsaAlgorithms(): Algorithm<RsaKey>[] {
  return [
    { ...RSASSA_VERIFYING, ...RSA_KEYS, sign: (_, key, data) => pkcs1(key).sign(key.material, data) },
    {
      ...RSA_KEYS,
      name: "RSA-PSS",
      usages: SIGNING,
      jwkAlgorithm: (key) => `PS${hashSuffix(key)}`,
      sign: (params, key, data) => pss(params, key).sign(key.material, data),
      verify: (params, key, signature, data) => pss(params, key).verify(key.material, data, signature),
    },
    {
      ...RSA_KEYS,
      name: "RSA-OAEP",
      usages: { public: ["encrypt", "wrapKey"], private: ["decrypt", "unwrapKey"] },
      jwkAlgorithm: (key) => (hashSuffix(key) === "1" ? "RSA-OAEP" : `RSA-OAEP-${hashSuffix(key)}`),
      encrypt: (params, key, data) => oaep(params, key).encrypt(key.material, data),
      decrypt: (params, key, data) => oaep(params, key).decrypt(key.material, data),
    },
  ];
}
