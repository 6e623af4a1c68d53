import { hkdf } from "@noble/hashes/hkdf.js";
import { pbkdf2 } from "@noble/hashes/pbkdf2.js";
import { type Algorithm, bytesParam, integerParam, type Params, unsupportedFormat } from "./algorithm.ts";
import { fail } from "./errors.ts";
import { HASHES, hashParam } from "./hashes.ts";

/** `prepare` reads the parameters, whose faults are reported before one in the length. */
function derivation(
  name: string,
  prepare: (params: Params) => (secret: Uint8Array, size: number) => Uint8Array,
): Algorithm<Uint8Array> {
  return {
    name,
    usages: { secret: ["deriveKey", "deriveBits"] },
    importKey: (data, params) =>
      data.format === "raw" ? { type: "secret", details: {}, material: data.bytes } : unsupportedFormat(data, params),
    keyLength: () => null,
    deriveBits(params, { material }, length) {
      const derive = prepare(params);
      if (length === null || length % 8) fail("OperationError", "The length must be a multiple of 8");
      return length === 0 ? new Uint8Array(0) : derive(material, length / 8);
    },
  };
}

export const HKDF = derivation("HKDF", (params) => {
  const [hash, salt, info] = [HASHES[hashParam(params)], bytesParam(params, "salt"), bytesParam(params, "info")];
  return (secret, size) => hkdf(hash, secret, salt, info, size);
});

export const PBKDF2 = derivation("PBKDF2", (params) => {
  const [hash, salt, rounds] = [
    HASHES[hashParam(params)],
    bytesParam(params, "salt"),
    integerParam(params, "iterations"),
  ];
  if (rounds === 0) fail("OperationError", "iterations cannot be zero");
  return (secret, size) => pbkdf2(hash, secret, salt, { c: rounds, dkLen: size });
});
