import { findHeader, type HeaderList } from "../core/headers.ts";
import type { Middleware } from "../router/types.ts";

const DEFAULTS = {
  contentSecurityPolicy: false,
  crossOriginEmbedderPolicy: false,
  crossOriginOpenerPolicy: "same-origin",
  crossOriginResourcePolicy: "same-origin",
  originAgentCluster: "?1",
  permissionsPolicy: false,
  referrerPolicy: "no-referrer",
  strictTransportSecurity: "max-age=15552000; includeSubDomains",
  xContentTypeOptions: "nosniff",
  xFrameOptions: "SAMEORIGIN",
  xPermittedCrossDomainPolicies: "none",
} as const;

/** A header's value by its name in camel case, or `false` to leave it out. */
export type SecureHeadersOptions = { [Name in keyof typeof DEFAULTS]?: string | false | undefined };

/** Adds the headers that tell browsers to be strict. One that a handler has set stays. */
export function secureHeaders(options: SecureHeadersOptions = {}): Middleware {
  const headers: HeaderList = [];
  for (const [key, fallback] of Object.entries(DEFAULTS)) {
    const value = options[key as keyof typeof DEFAULTS] ?? fallback;
    const name = key.replace(/[A-Z]/g, "-$&").toLowerCase();
    // A long policy is easier to write on several lines.
    if (value !== false) headers.push([name, value.replace(/\s+/g, " ").trim()]);
  }
  return async (_context, next) => {
    const response = await next();
    return response.appendHeaders(headers.filter((header) => findHeader(response.headers, header[0]) === undefined));
  };
}
