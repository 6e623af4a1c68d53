import { Problem } from "../../core/problem.ts";
import type { Middleware } from "../../router/types.ts";
import { challenge, NO_BEARER_TOKEN, refusal } from "../authentication.ts";
import type { JwtClaims } from "./claims.ts";
import { jwtVerifier, type VerifyJwtOptions } from "./verify.ts";

export interface JwtOptions<Claims = JwtClaims> extends VerifyJwtOptions<Claims> {
  /** Reads the token from this cookie, not from `Authorization`. Use `csrf` with it. */
  cookie?: string | undefined;
}

/** Requires a valid JSON Web Token. Handlers get its `claims`. */
export function jwt<Claims = JwtClaims>(options: JwtOptions<Claims>): Middleware<{ claims: Claims }> {
  const { cookie } = options;
  const verify = jwtVerifier(options);
  const missing = refusal(
    cookie ? `Send a token in the cookie ${cookie}` : NO_BEARER_TOKEN,
    challenge("Bearer", options.realm),
  );
  const middleware: Middleware<{ claims: Claims }> = async ({ req }, next) => {
    const token = cookie ? req.cookie(cookie) : req.bearerToken;
    if (!token) throw new Problem(missing);
    return next({ claims: await verify(token) });
  };
  middleware.security = cookie
    ? { name: "jwtCookie", scheme: { type: "apiKey", in: "cookie", name: cookie } }
    : { name: "jwt", scheme: { type: "http", scheme: "bearer", bearerFormat: "JWT" } };
  return middleware;
}
