import { encodeBase64Url } from "../../core/base64.ts";
import { stringify } from "../../core/json.ts";
import { time } from "../../core/time.ts";
import { encodeUtf8 } from "../../core/utf8.ts";
import { type Secret, sign } from "../../crypto/secret.ts";
import type { JwtClaims } from "./claims.ts";

/** How `signJwt` signs. */
export interface SignJwtOptions {
  /** At least 32 bytes. Of a list, the first signs. */
  secret: Secret;
  /** Seconds until the token expires. */
  expiresIn: number;
}

function encodePart(value: object): string {
  return encodeBase64Url(encodeUtf8(stringify(value)));
}

/**
 * An HS256 token with these claims, `iat` and `exp`.
 *
 * @example
 * ```ts
 * import { env } from "mik-sdk";
 * import { signJwt } from "mik-sdk/middleware";
 *
 * export const tokenFor = (sub: string) => signJwt({ sub }, { secret: env.require("JWT_SECRET"), expiresIn: 900 });
 * ```
 */
export async function signJwt(claims: JwtClaims, { secret, expiresIn }: SignJwtOptions): Promise<string> {
  if (!Number.isFinite(expiresIn)) throw new RangeError("The expiresIn of signJwt must be a number of seconds");
  const now = time.now();
  const payload = { iat: now, ...claims, exp: now + Math.floor(expiresIn) };
  const message = `${encodePart({ alg: "HS256", typ: "JWT" })}.${encodePart(payload)}`;
  return `${message}.${await sign(message, secret)}`;
}
