import { hmacSha256 } from "#crypto";
import { encodeBase64Url } from "../core/base64.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import { timingSafeEqual } from "./compare.ts";

/** A value, or a function that gives it for each request. Only a function can read `env`. */
export type Setting<Value> = Value | (() => Value | Promise<Value>);

/** At least 32 bytes. Of a list, the first signs and any verifies, so that a secret can be replaced in steps. */
export type Secret = Setting<string | Uint8Array | readonly (string | Uint8Array)[]>;

/** Anyone who holds one signed value can try secrets offline, and RFC 7518 asks for this much. */
const MIN_SECRET_BYTES = 32;

export function readSetting<Value>(setting: Setting<Value>): Value | Promise<Value> {
  return typeof setting === "function" ? (setting as () => Value | Promise<Value>)() : setting;
}

async function readSecrets(secret: Secret): Promise<Uint8Array[]> {
  const given = await readSetting(secret);
  const secrets = (Array.isArray(given) ? given : [given]).map((one) =>
    typeof one === "string" ? encodeUtf8(one) : one,
  );
  if (secrets.length > 0 && secrets.every((one) => one?.length >= MIN_SECRET_BYTES)) return secrets;
  throw new RangeError(`A signing secret needs at least ${MIN_SECRET_BYTES} bytes; openssl rand -hex 32 makes one`);
}

/** The HMAC-SHA256 of `message`, in URL-safe base64. */
export async function sign(message: string, secret: Secret): Promise<string> {
  const [first] = await readSecrets(secret);
  return encodeBase64Url(await hmacSha256(first as Uint8Array, encodeUtf8(message)));
}

export async function isSignedWith(secret: Secret, message: string, signature: string): Promise<boolean> {
  for (const key of await readSecrets(secret)) {
    if (timingSafeEqual(signature, encodeBase64Url(await hmacSha256(key, encodeUtf8(message))))) return true;
  }
  return false;
}
