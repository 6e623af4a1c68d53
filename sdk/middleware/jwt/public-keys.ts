import { ecdsaSubtle, rsaSubtle } from "#crypto";
import { decodeBase64, encodeBase64Url } from "../../core/base64.ts";
import { encodeUtf8 } from "../../core/utf8.ts";
import { readSetting, type Setting } from "../../crypto/secret.ts";
import type { Verifying } from "../../crypto/web.ts";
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

type Bytes = Uint8Array<ArrayBuffer>;
type Key = Jwk & { spki?: Uint8Array };

const MIN_RSA_BITS = 2048;
const MAX_RSA_BITS = 8192;
const RS256 = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
const ES256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

function parseKeys(source: string | Jwk | { keys: readonly Jwk[] }): readonly Key[] {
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
  verify: (key: Key, message: Uint8Array, signature: Uint8Array) => Promise<boolean>,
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

/** Of a JWK only `publicPart` is imported, so that its other members do not restrict it. */
async function importKey(subtle: Verifying, algorithm: typeof RS256, { spki }: Key, publicPart: object, kind: string) {
  try {
    return await (spki
      ? subtle.importKey("spki", spki as Bytes, algorithm, false, ["verify"])
      : subtle.importKey("jwk", publicPart, algorithm, false, ["verify"]));
  } catch (cause) {
    throw new RangeError(spki ? "The PEM public key is damaged" : `The ${kind} key is not valid`, { cause });
  }
}

async function checkRsa(given: Key, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  const key = await importKey(rsaSubtle, RS256, given, { kty: "RSA", n: given.n, e: given.e }, "RSA");
  const { modulusLength, publicExponent } = key.algorithm as unknown as {
    modulusLength: number;
    publicExponent: Uint8Array;
  };
  const bits = Math.ceil(modulusLength / 8) * 8;
  if (bits < MIN_RSA_BITS || bits > MAX_RSA_BITS) {
    throw new RangeError(`An RSA key needs ${MIN_RSA_BITS} to ${MAX_RSA_BITS} bits, not ${bits}`);
  }
  const exponent = publicExponent.reduce((sum, byte) => sum * 256 + byte, 0);
  if (exponent < 3 || exponent % 2 !== 1) throw new RangeError("The RSA key's exponent is not valid");
  return rsaSubtle.verify(RS256, key, signature as Bytes, message as Bytes);
}

async function checkEcdsa(given: Key, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  const key = await importKey(ecdsaSubtle, ES256, given, { kty: "EC", crv: "P-256", x: given.x, y: given.y }, "P-256");
  return ecdsaSubtle.verify(ES256, key, signature as Bytes, message as Bytes);
}

/** Takes tokens signed with RS256 by one of these keys. */
export function rs256(source: PublicKeySource): JwtPublicKey {
  return publicKey("RS256", source, ({ kty }) => kty === "RSA", checkRsa);
}

/** Takes tokens signed with ES256 by one of these keys. */
export function es256(source: PublicKeySource): JwtPublicKey {
  return publicKey("ES256", source, ({ kty, crv }) => kty === "EC" && crv === "P-256", checkEcdsa);
}
