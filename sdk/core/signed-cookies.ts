// A signed cookie's value is `version.expiry.signature.text`.
import { isSignedWith, type Secret, sign } from "../crypto/secret.ts";
import { type CookieHeader, type CookieOptions, setCookie } from "./cookies.ts";
import { log } from "./log.ts";
import type { HttpRequest } from "./request.ts";
import { time } from "./time.ts";

const FORMAT_VERSION = "1";

/** The name keeps one cookie from passing for another, and the line breaks keep it from passing for a JWT. */
function signedPart(name: string, expiry: string, value: string): string {
  return `cookie\n${FORMAT_VERSION}\n${name}\n${expiry}\n${value}`;
}

/** In seconds since 1970, or empty for a cookie that lasts as long as the browser keeps it. */
function expiryOf({ maxAge, expires }: CookieOptions): string {
  if (maxAge !== undefined) return `${time.now() + Math.floor(maxAge)}`;
  return expires ? `${Math.floor(expires.getTime() / 1000)}` : "";
}

/** As `setCookie`, for a value that the client can read but not change or keep past `maxAge` or `expires`. */
export async function setSignedCookie(
  name: string,
  value: string,
  secret: Secret,
  options: CookieOptions = {},
): Promise<CookieHeader> {
  const expiry = expiryOf(options);
  const signature = await sign(signedPart(name, expiry, value.toWellFormed()), secret);
  return setCookie(name, `${FORMAT_VERSION}.${expiry}.${signature}.${value}`, options);
}

/** The value that `setSignedCookie` set, or `undefined` if the cookie is absent, altered or expired. */
export async function getSignedCookie(req: HttpRequest, name: string, secret: Secret): Promise<string | undefined> {
  const cookie = req.cookie(name) ?? "";
  const version = /^(\d{1,3})\./.exec(cookie)?.[1];
  if (Number(version) > Number(FORMAT_VERSION)) {
    log.warn("A signed cookie has a newer format than this release reads", { cookie: name, version });
  }
  const [head, expiry = "", signature = ""] = /^\d+\.(\d*)\.([\w-]{43})\./.exec(cookie) ?? [];
  if (head === undefined || version !== FORMAT_VERSION) return undefined;
  if (expiry !== "" && Number(expiry) <= time.now()) return undefined;
  const value = cookie.slice(head.length);
  return (await isSignedWith(secret, signedPart(name, expiry, value), signature)) ? value : undefined;
}
