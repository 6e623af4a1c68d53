import { Problem } from "../core/problem.ts";
import { timingSafeEqual } from "../crypto/compare.ts";
import { readSetting, type Setting } from "../crypto/secret.ts";
import type { Middleware, RequestContext } from "../router/types.ts";
import { type AuthOptions, challenge, invalidToken, NO_BEARER_TOKEN, refusal, type Verdict } from "./authentication.ts";

export interface BearerAuthOptions extends AuthOptions {
  /** The token, or any of several. */
  token: Setting<string | readonly string[]>;
}

export interface BearerVerifyOptions<User> extends AuthOptions {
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

/** Requires `Authorization: Bearer` with one of the tokens. Handlers get `token`. */
export function bearerAuth(options: BearerAuthOptions): Middleware<{ token: string }>;
/** Requires a bearer token that `verify` knows. Handlers get `token`, and its result as `user`. */
export function bearerAuth<User>(options: BearerVerifyOptions<User>): Middleware<{ token: string; user: User }>;
export function bearerAuth(options: BearerAuthOptions | BearerVerifyOptions<unknown>): unknown {
  if ("verify" in options === "token" in options) throw new TypeError("bearerAuth needs either token or verify");
  const bearer = challenge("Bearer", options.realm);
  const middleware: Middleware<{ token: string; user?: unknown }> = async (context, next) => {
    const token = context.req.bearerToken;
    if (token === undefined) throw new Problem(refusal(NO_BEARER_TOKEN, bearer));
    const user = await ("verify" in options ? options.verify(token, context) : isListed(token, options.token));
    if (!user) throw new Problem(invalidToken("The token is not valid", bearer));
    return next("verify" in options ? { token, user } : { token });
  };
  middleware.security = { name: "bearerAuth", scheme: { type: "http", scheme: "bearer" } };
  return middleware;
}
