import { Problem } from "../core/problem.ts";
import { timingSafeEqual } from "../crypto/compare.ts";
import { readSetting, type Setting } from "../crypto/secret.ts";
import type { Middleware, RequestContext } from "../router/types.ts";
import {
  askForToken,
  challenge,
  describeScheme,
  invalidToken,
  type OptionalAuth,
  readToken,
  refusal,
  type TokenAuthOptions,
  type Verdict,
} from "./authentication.ts";

/** For `bearerAuth` with tokens that are known beforehand. */
export interface BearerAuthOptions extends TokenAuthOptions {
  /** The token, or any of several. */
  token: Setting<string | readonly string[]>;
}

/** For `bearerAuth` with tokens that are looked up. */
export interface BearerVerifyOptions<User> extends TokenAuthOptions {
  /** Gives the user, or something falsy to refuse the token. */
  verify(token: string, context: RequestContext): Verdict<User>;
}

async function isListed(token: string, setting: BearerAuthOptions["token"]): Promise<boolean> {
  const tokens = [await readSetting(setting)].flat();
  if (!tokens.every((one) => typeof one === "string" && /^\S+$/.test(one))) {
    throw new TypeError("A token of bearerAuth is unset, empty or has white space in it");
  }
  // Every token is compared, so the time does not tell which one matched.
  return tokens.filter((one) => timingSafeEqual(token, one)).length > 0;
}

/** Takes one of the tokens, or none. Handlers get `token`, which may be `undefined`. */
export function bearerAuth(options: BearerAuthOptions & OptionalAuth): Middleware<{ token: string | undefined }>;
/** Takes a token that `verify` knows, or none. Handlers get `token` and `user`, which may be `undefined`. */
export function bearerAuth<User>(
  options: BearerVerifyOptions<User> & OptionalAuth,
): Middleware<{ token: string | undefined; user: User | undefined }>;
/**
 * Requires `Authorization: Bearer` with one of the tokens. Handlers get `token`.
 *
 * @example
 * ```ts
 * import { env, ok, routes } from "mik-sdk";
 * import { bearerAuth } from "mik-sdk/middleware";
 *
 * export default routes()
 *   .use(bearerAuth({ token: () => env.require("API_TOKEN") }))
 *   .get("/report", () => ok({ total: 1 }));
 * ```
 */
export function bearerAuth(options: BearerAuthOptions): Middleware<{ token: string }>;
/** Requires a bearer token that `verify` knows. Handlers get `token`, and its result as `user`. */
export function bearerAuth<User>(options: BearerVerifyOptions<User>): Middleware<{ token: string; user: User }>;
export function bearerAuth(
  options: (BearerAuthOptions | BearerVerifyOptions<unknown>) & Partial<OptionalAuth>,
): unknown {
  if ("verify" in options === "token" in options) throw new TypeError("bearerAuth needs either token or verify");
  const { scheme = "Bearer", optional } = options;
  const bearer = challenge(scheme, options.realm);
  const middleware: Middleware<{ token: string | undefined; user?: unknown }> = async (context, next) => {
    const token = readToken(context.req, scheme);
    if (token === undefined) {
      if (!optional) throw new Problem(refusal(askForToken(scheme), bearer));
      return next("verify" in options ? { token, user: undefined } : { token });
    }
    if (/\s/.test(token)) throw new Problem(refusal(askForToken(scheme), bearer));
    const user = await ("verify" in options ? options.verify(token, context) : isListed(token, options.token));
    if (!user) throw new Problem(invalidToken("The token is not valid", bearer));
    return next("verify" in options ? { token, user } : { token });
  };
  middleware.security = { name: "bearerAuth", scheme: describeScheme(scheme), ...(optional && { optional }) };
  return middleware;
}
