import { decodeBase64 } from "../core/base64.ts";
import { fromCharCodes } from "../core/bytes.ts";
import { Problem } from "../core/problem.ts";
import { decodeUtf8 } from "../core/utf8.ts";
import { timingSafeEqual } from "../crypto/compare.ts";
import { readSetting, type Setting } from "../crypto/secret.ts";
import type { Middleware, RequestContext } from "../router/types.ts";
import { type AuthOptions, challenge, refusal, type Verdict } from "./authentication.ts";

/** What a client sent in `Authorization: Basic`, decoded. */
export interface Credentials {
  username: string;
  password: string;
}

/** The options of `basicAuth` for a fixed set of users. */
export interface BasicAuthOptions extends AuthOptions {
  /** Passwords by user name. */
  users: Setting<Readonly<Record<string, string>>>;
}

/** The options of `basicAuth` for users that your own function looks up. */
export interface BasicVerifyOptions<User> extends AuthOptions {
  verify(credentials: Credentials, context: RequestContext): Verdict<User>;
}

function readCredentials(header = ""): Credentials | undefined {
  const bytes = decodeBase64(/^basic +(\S+)$/i.exec(header.trim())?.[1] ?? "");
  // Older clients send Latin-1 whatever the challenge asks for.
  const pair = bytes ? (decodeUtf8(bytes) ?? fromCharCodes(bytes)) : "";
  const colon = pair.indexOf(":");
  return colon < 0 ? undefined : { username: pair.slice(0, colon), password: pair.slice(colon + 1) };
}

async function findUser(given: Credentials, setting: BasicAuthOptions["users"]): Promise<object | undefined> {
  let isKnown = false;
  // Every pair is compared whole, so the time does not tell which names exist.
  for (const [username, password] of Object.entries(await readSetting(setting))) {
    if (!password || username.includes(":")) {
      throw new TypeError(
        `The user ${JSON.stringify(username)} of basicAuth needs a password and a name with no colon`,
      );
    }
    if (timingSafeEqual(`${given.username}:${given.password}`, `${username}:${password}`)) isKnown = true;
  }
  return isKnown ? { username: given.username } : undefined;
}

/**
 * Requires `Authorization: Basic` from one of the users. Handlers get `user.username`.
 *
 * @example
 * ```ts
 * import { env, ok, routes } from "mik-sdk";
 * import { basicAuth } from "mik-sdk/middleware";
 *
 * export default routes()
 *   .use(basicAuth({ users: () => ({ admin: env.require("ADMIN_PASSWORD") }) }))
 *   .get("/me", ({ user }) => ok(user));
 * ```
 */
export function basicAuth(options: BasicAuthOptions): Middleware<{ user: { username: string } }>;
/** Requires credentials that `verify` knows. Handlers get its result as `user`. */
export function basicAuth<User>(options: BasicVerifyOptions<User>): Middleware<{ user: User }>;
export function basicAuth(options: BasicAuthOptions | BasicVerifyOptions<unknown>): unknown {
  if ("verify" in options === "users" in options) throw new TypeError("basicAuth needs either users or verify");
  const basic = `${challenge("Basic", options.realm)}, charset="UTF-8"`;
  const middleware: Middleware<{ user: unknown }> = async (context, next) => {
    const given = readCredentials(context.req.header("authorization"));
    if (!given) throw new Problem(refusal("Send a user name and password as Authorization: Basic", basic));
    const user = await ("verify" in options ? options.verify(given, context) : findUser(given, options.users));
    if (!user) throw new Problem(refusal("The user name or password is wrong", basic));
    return next({ user });
  };
  middleware.security = { name: "basicAuth", scheme: { type: "http", scheme: "basic" } };
  return middleware;
}
