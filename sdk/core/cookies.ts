import { percentDecode } from "./url-encoded.ts";

/** A cookie's attributes. */
export interface CookieOptions {
  /** Default `/`. */
  path?: string;
  domain?: string;
  /** Seconds. */
  maxAge?: number;
  expires?: Date;
  /** Default true. */
  httpOnly?: boolean;
  /** Default false, except where browsers insist: `SameSite=None`, partitioned, `__Host-` and `__Secure-` cookies. */
  secure?: boolean;
  /** Default `Lax`. */
  sameSite?: "Strict" | "Lax" | "None";
  partitioned?: boolean;
}

/** One `Set-Cookie` header, for a response's `headers` list. */
export type CookieHeader = [name: "set-cookie", value: string];

/** Browsers drop a longer cookie without a word. */
const MAX_COOKIE_BYTES = 4096;

/** The first of each name wins. A value that is not percent-encoded text stays as sent: others' cookies arrive too. */
export function parseCookies(headers: readonly string[]): Map<string, string> {
  const cookies = new Map<string, string>();
  for (const pair of headers.join(";").split(";")) {
    const equals = pair.indexOf("=");
    const name = pair.slice(0, equals).trim();
    if (equals < 0 || cookies.has(name)) continue;
    const value = pair.slice(equals + 1).trim();
    const unquoted = value.length > 1 && value.startsWith('"') && value.endsWith('"') ? value.slice(1, -1) : value;
    cookies.set(name, percentDecode(unquoted) ?? unquoted);
  }
  return cookies;
}

function attribute(name: string, value: string): string {
  if (/[^ -:<-~]/.test(value)) throw new TypeError(`A cookie's ${name} cannot be ${JSON.stringify(value)}`);
  return `; ${name}=${value}`;
}

/**
 * A header for a response's `headers` list. The value is percent-encoded, and `req.cookie` decodes it.
 *
 * @example
 * ```ts
 * import { noContent, routes, setCookie } from "mik-sdk";
 *
 * export default routes().post("/theme", () => noContent({ headers: [setCookie("theme", "dark", { maxAge: 3600 })] }));
 * ```
 */
export function setCookie(name: string, value: string, options: CookieOptions = {}): CookieHeader {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new TypeError(`${JSON.stringify(name)} cannot be a cookie's name`);
  const { path = "/", domain, maxAge, expires, httpOnly = true, sameSite = "Lax", partitioned = false } = options;
  let cookie = `${name}=${encodeURIComponent(value.toWellFormed())}`;
  if (cookie.length > MAX_COOKIE_BYTES) throw new RangeError(`The cookie ${name} is over ${MAX_COOKIE_BYTES} bytes`);
  if (name.startsWith("__Host-") && (domain || path !== "/")) {
    throw new TypeError(`The cookie ${name} must have the path / and no domain`);
  }
  if (!Number.isFinite(maxAge ?? 0) || Number.isNaN(expires?.getTime())) {
    throw new RangeError(`The cookie ${name} has an invalid maxAge or expires`);
  }
  if (httpOnly) cookie += "; HttpOnly";
  if (options.secure || partitioned || sameSite === "None" || /^__(?:Host|Secure)-/.test(name)) cookie += "; Secure";
  cookie += attribute("SameSite", sameSite);
  if (maxAge !== undefined) cookie += `; Max-Age=${Math.floor(maxAge)}`;
  if (expires) cookie += `; Expires=${expires.toUTCString()}`;
  cookie += attribute("Path", path);
  if (domain) cookie += attribute("Domain", domain);
  return ["set-cookie", partitioned ? `${cookie}; Partitioned` : cookie];
}

/** A header that removes the cookie. Give the `path` and `domain` that it was set with. */
export function deleteCookie(name: string, options: Omit<CookieOptions, "maxAge" | "expires"> = {}): CookieHeader {
  return setCookie(name, "", { ...options, maxAge: 0, expires: new Date(0) });
}
