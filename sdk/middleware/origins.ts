import type { Awaitable, RequestContext } from "../router/types.ts";

/** Origins such as `https://app.example.com` or `https://*.example.com`, or a function that judges one. */
export type Origins = string | readonly string[] | ((origin: string, context: RequestContext) => Awaitable<boolean>);

/** As a browser writes it: lower case, with no default port. */
function normalize(origin: string): string {
  const bare = origin
    .toLowerCase()
    .replace(/\/$/, "")
    .replace(/^(https:.*):443$|^(http:.*):80$/, "$1$2");
  if (/^[a-z][a-z\d+.-]*:\/\/(?:(?:\*\.)?[\w.-]+|\[[\da-f:]+\])(?::\d+)?$/.test(bare)) return bare;
  throw new TypeError(`${JSON.stringify(origin)} is not an origin such as https://app.example.com`);
}

function matches(origin: string, pattern: string): boolean {
  const [scheme = "", domain] = pattern.split("*");
  if (domain === undefined) return origin === pattern;
  const subdomain = origin.slice(scheme.length, -domain.length);
  return origin === scheme + subdomain + domain && /^[\w.-]+$/.test(subdomain);
}

export function originTest(origins: Origins): (origin: string, context: RequestContext) => Awaitable<boolean> {
  // Elsewhere such a function returns an origin, also to refuse one, so nothing but `true` allows.
  if (typeof origins === "function") return async (origin, context) => (await origins(origin, context)) === true;
  const patterns = [origins].flat().map(normalize);
  return (origin) => patterns.some((pattern) => matches(origin, pattern));
}
