import { verifyEs256, verifyRs256 } from "#crypto";
import { decodeBase64, encodeBase64Url } from "../../core/base64.ts";
import { encodeUtf8 } from "../../core/utf8.ts";
import { readSetting, type Setting } from "../../crypto/secret.ts";
import { readPemKeys } from "./pem.ts";

/** The members of a JSON Web Key that are read. */
export interface Jwk {
  kty?: string | undefined;
  kid?: string | undefined;
  alg?: string | undefined;
  use?: string | undefined;
  crv?: string | undefined;
  x?: string | undefined;
  y?: string | undefined;
  n?: string | undefined;
  e?: string | undefined;
}

/** A provider's keys, from `remoteJwks`. */
export interface RemoteJwks {
  readonly "~keys": (keyId: unknown) => Promise<readonly Jwk[]>;
}

/** PEM text, a JWK or JWK set as an object or as JSON text, or `remoteJwks(url)`. */
export type PublicKeySource = Setting<string | Jwk | { keys: readonly Jwk[] }> | RemoteJwks;

function isRemote(source: PublicKeySource): source is RemoteJwks {
  return "~keys" in Object(source);
}

/** Keys bound to one algorithm, from `rs256` or `es256`. */
export interface JwtPublicKey {
  readonly algorithm: string;
  readonly "~verify": (message: string, signature: string, keyId: unknown) => Promise<boolean>;
}

const MIN_RSA_BYTES = 256;
const MAX_RSA_BYTES = 1024;

function parseKeys(source: string | Jwk | { keys: readonly Jwk[] }): readonly Jwk[] {
  if (typeof source !== "string") return source && "keys" in source ? source.keys : [source ?? {}];
  if (!source.trimStart().startsWith("{")) return readPemKeys(source);
  try {
    return parseKeys(JSON.parse(source.trim()));
  } catch {
    throw new TypeError("The JWK is not valid JSON");
  }
}

function publicKey(
  algorithm: string,
  source: PublicKeySource,
  isOfKind: (key: Jwk) => boolean,
  verify: (key: Jwk, message: Uint8Array, signature: Uint8Array) => Promise<boolean>,
): JwtPublicKey {
  return {
    algorithm,
    async "~verify"(message, signature, keyId) {
      const all = isRemote(source) ? await source["~keys"](keyId) : parseKeys(await readSetting(source));
      const keys = all.filter(
        (key) => isOfKind(key) && (key.alg ?? algorithm) === algorithm && (key.use ?? "sig") === "sig",
      );
      // Which algorithms a provider has keys for is its own choice, and no fault in the settings.
      if (keys.length === 0 && !isRemote(source))
        throw new TypeError(`None of the public keys is one for ${algorithm}`);
      const bytes = decodeBase64(signature);
      // The last digit has bits to spare, and a token has only one spelling.
      if (!bytes || encodeBase64Url(bytes) !== signature) return false;
      for (const key of keys) {
        if (keyId !== undefined && key.kid !== undefined && key.kid !== keyId) continue;
        if (await verify(key, encodeUtf8(message), bytes)) return true;
      }
      return false;
    },
  };
}

/** A JWK's number without leading zeros, which DER adds and WebCrypto refuses. */
function readNumber(text = ""): Uint8Array {
  const bytes = decodeBase64(text) ?? new Uint8Array(0);
  return bytes[0] === 0 ? bytes.subarray(1) : bytes;
}

async function checkRsa(key: Jwk, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  const n = readNumber(key.n);
  const e = readNumber(key.e);
  if (n.length < MIN_RSA_BYTES || n.length > MAX_RSA_BYTES) {
    throw new RangeError(`An RSA key needs ${MIN_RSA_BYTES * 8} to ${MAX_RSA_BYTES * 8} bits, not ${n.length * 8}`);
  }
  const exponent = e.reduce((sum, byte) => sum * 256 + byte, 0);
  if (exponent < 3 || exponent % 2 !== 1) throw new RangeError("The RSA key's exponent is not valid");
  const jwk = { kty: "RSA", n: encodeBase64Url(n), e: encodeBase64Url(e) } as const;
  return signature.length === n.length && verifyRs256(jwk, message, signature);
}

async function checkEcdsa({ x = "", y = "" }: Jwk, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  try {
    return signature.length === 64 && (await verifyEs256({ kty: "EC", crv: "P-256", x, y }, message, signature));
  } catch (cause) {
    throw new RangeError("The P-256 key is not valid", { cause });
  }
}

/** Takes tokens signed with RS256 by one of these keys. */
export function rs256(source: PublicKeySource): JwtPublicKey {
  return publicKey("RS256", source, ({ kty }) => kty === "RSA", checkRsa);
}

/** Takes tokens signed with ES256 by one of these keys. */
export function es256(source: PublicKeySource): JwtPublicKey {
  return publicKey("ES256", source, ({ kty, crv }) => kty === "EC" && crv === "P-256", checkEcdsa);
}
