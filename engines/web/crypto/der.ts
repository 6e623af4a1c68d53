// As much of DER as SPKI and PKCS #8 keys need.
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { concatBytes } from "../webidl.ts";
import { fail } from "./errors.ts";

export const INTEGER = 0x02;
export const BIT_STRING = 0x03;
export const OCTET_STRING = 0x04;
export const SEQUENCE = 0x30;

function malformed(): never {
  return fail("DataError", "Invalid keyData");
}

export const toBigInt = (bytes: Uint8Array): bigint => BigInt(`0x0${bytesToHex(bytes)}`);

export function fromBigInt(value: bigint): Uint8Array {
  const hex = value.toString(16);
  return hexToBytes(hex.length % 2 ? `0${hex}` : hex);
}

/** The contents of the first values in `bytes`, which must have these tags. */
export function read<const Tags extends number[]>(
  bytes: Uint8Array,
  ...tags: Tags
): { [Index in keyof Tags]: Uint8Array } {
  let at = 0;
  return tags.map((tag) => {
    const first = (bytes[at] === tag ? bytes[at + 1] : undefined) ?? malformed();
    const start = at + 2 + Math.max(0, first - 128);
    at = start + (first < 128 ? first : Number(toBigInt(bytes.subarray(at + 2, start))));
    return at > bytes.length ? malformed() : bytes.subarray(start, at);
  }) as never;
}

export function write(tag: number, ...contents: Uint8Array[]): Uint8Array {
  const content = concatBytes(contents);
  const length = fromBigInt(BigInt(content.length));
  return concatBytes([Uint8Array.from(content.length < 128 ? [tag] : [tag, 128 + length.length]), length, content]);
}

export function writeInteger(value: bigint): Uint8Array {
  const bytes = fromBigInt(value);
  return write(INTEGER, new Uint8Array((bytes[0] as number) >> 7), bytes);
}

export const writeBits = (bytes: Uint8Array): Uint8Array => write(BIT_STRING, new Uint8Array(1), bytes);

/** The key in an SPKI or PKCS #8 structure. `identifier` is the content of its `AlgorithmIdentifier`, in hex. */
export function unwrap(format: "spki" | "pkcs8", bytes: Uint8Array, identifier: string): Uint8Array {
  const [content] = read(bytes, SEQUENCE);
  const values =
    format === "spki" ? read(content, SEQUENCE, BIT_STRING) : read(content, INTEGER, SEQUENCE, OCTET_STRING);
  const [algorithm, key] = values.slice(-2) as [Uint8Array, Uint8Array];
  if (bytesToHex(algorithm) !== identifier) fail("DataError", "The key is for another algorithm or curve");
  return format === "spki" ? key.subarray(1) : key;
}

export function wrap(format: "spki" | "pkcs8", key: Uint8Array, identifier: string): Uint8Array {
  const algorithm = write(SEQUENCE, hexToBytes(identifier));
  return format === "spki"
    ? write(SEQUENCE, algorithm, writeBits(key))
    : write(SEQUENCE, writeInteger(0n), algorithm, write(OCTET_STRING, key));
}
