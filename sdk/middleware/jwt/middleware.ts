import { Problem } from "../../core/problem.ts";
import type { Middleware } from "../../router/types.ts";
import {
  askForToken,
  challenge,
  describeScheme,
  type OptionalAuth,
  readToken,
  refusal,
  type TokenAuthOptions,
} from "../authentication.ts";
import type { JwtClaims } from "./claims.ts";
import { jwtVerifier, type VerifyJwtOptions } from "./verify.ts";

/** Where `jwt` finds the token, and what it checks. */
export interface JwtOptions<Claims = JwtClaims> extends VerifyJwtOptions<Claims>, TokenAuthOptions {
  /** Reads the token from this cookie, not from `Authorization`. Use `csrf` with it. */
  cookie?: string | undefined;
}

/** Takes a valid JSON Web Token, or none. Handlers get its `claims`, or `undefined`. */
export function jwt<Claims = JwtClaims>(
  options: JwtOptions<Claims> & OptionalAuth,
): Middleware<{ claims: Claims | undefined }>;
/**
 * Requires a valid JSON Web Token. Handlers get its `claims`.
 *
 * @example
 * ```ts
 * import { env, ok, routes, z } from "mik-sdk";
 * import { jwt } from "mik-sdk/middleware";
 *
 * export default routes()
 *   .use(jwt({ secret: () => env.require("JWT_SECRET"), claims: z.object({ sub: z.string() }) }))
 *   .get("/me", ({ claims }) => ok({ id: claims.sub }));
 * ```
 */
export function jwt<Claims = JwtClaims>(options: JwtOptions<Claims>): Middleware<{ claims: Claims }>;
export function jwt(options: JwtOptions<unknown> & Partial<OptionalAuth>): unknown {
  const { cookie, scheme = "Bearer", optional } = options;
  const verify = jwtVerifier(options, scheme);
  const missing = refusal(
    cookie ? `Send a token in the cookie ${cookie}` : askForToken(scheme),
    challenge(scheme, options.realm),
  );
  const middleware: Middleware<{ claims: unknown }> = async ({ req }, next) => {
    const token = cookie ? req.cookie(cookie) : readToken(req, scheme);
    if (!token && !optional) throw new Problem(missing);
    return next({ claims: token ? await verify(token) : undefined });
  };
  middleware.security = {
    name: cookie ? "jwtCookie" : "jwt",
    scheme: cookie ? { type: "apiKey", in: "cookie", name: cookie } : describeScheme(scheme, "JWT"),
    ...(optional && { optional }),
  };
  return middleware;
}
