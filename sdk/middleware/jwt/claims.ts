import { time } from "../../core/time.ts";

/** The registered claims of RFC 7519, and any others. Times are seconds since 1970. */
export interface JwtClaims {
  iss?: string;
  sub?: string;
  aud?: string | string[];
  exp?: number;
  nbf?: number;
  iat?: number;
  jti?: string;
  [claim: string]: unknown;
}

export interface ClaimRules {
  issuers: readonly string[] | undefined;
  audiences: readonly string[] | undefined;
  clockTolerance: number;
}

/** Why the claims are not acceptable now, if they are not. */
export function findClaimFault(
  claims: JwtClaims,
  { issuers, audiences, clockTolerance }: ClaimRules,
): string | undefined {
  const { iss, aud = [], exp, nbf } = claims;
  for (const name of ["exp", "nbf", "iat"]) {
    if (claims[name] !== undefined && !Number.isFinite(claims[name])) return `The token's ${name} is not a number`;
  }
  for (const name of ["iss", "sub", "jti"]) {
    if (claims[name] !== undefined && typeof claims[name] !== "string") return `The token's ${name} is not text`;
  }
  const named = Array.isArray(aud) ? aud : [aud];
  if (named.some((one) => typeof one !== "string")) return "The token's aud is not text";
  const now = time.nowMillis() / 1000;
  if (exp !== undefined && now >= exp + clockTolerance) return "The token has expired";
  if (nbf !== undefined && now < nbf - clockTolerance) return "The token is not valid yet";
  if (issuers && (iss === undefined || !issuers.includes(iss))) return "The token is from another issuer";
  if (audiences && !named.some((one) => audiences.includes(one))) return "The token is for another audience";
  return undefined;
}
