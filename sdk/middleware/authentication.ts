import type { ProblemInit } from "../core/problem.ts";
import type { HttpRequest } from "../core/request.ts";
import type { Awaitable } from "../router/types.ts";

/** What every authentication middleware takes. */
export interface AuthOptions {
  /** Shown in `WWW-Authenticate`. Default `api`. */
  realm?: string | undefined;
}

/** What `bearerAuth` and `jwt` take. */
export interface TokenAuthOptions extends AuthOptions {
  /** The word before the token in `Authorization`, such as `Token`. Default `Bearer`. Its case does not matter. */
  scheme?: string | undefined;
}

/** Lets a request with no token through, and handlers then get `undefined`. A wrong token is still refused. */
export interface OptionalAuth {
  optional: boolean | undefined;
}

/** Who the client is, or something falsy to refuse it. */
export type Verdict<User> = Awaitable<User | false | null | undefined>;

/** The value of `WWW-Authenticate`. */
export function challenge(scheme: string, realm = "api"): string {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(scheme))
    throw new TypeError(`A scheme is one word, such as Token, which ${JSON.stringify(scheme)} is not`);
  if (/[^ -~]/.test(realm))
    throw new TypeError(`A realm must be printable ASCII, which ${JSON.stringify(realm)} is not`);
  return `${scheme} realm="${realm.replace(/["\\]/g, "\\$&")}"`;
}

export function refusal(detail: string, challenge: string): ProblemInit {
  return { status: 401, detail, headers: { "www-authenticate": challenge } };
}

export function invalidToken(detail: string, challenge: string): ProblemInit {
  return refusal(detail, `${challenge}, error="invalid_token"`);
}

export function askForToken(scheme: string): string {
  return `Send a token as Authorization: ${scheme} <token>`;
}

/** What follows the scheme in `Authorization`, or `undefined` if that is nothing or the scheme is another. */
export function readToken(req: HttpRequest, scheme: string): string | undefined {
  const [, given, token] = /^(\S+) +(.+)$/.exec(req.header("authorization")?.trim() ?? "") ?? [];
  return given?.toLowerCase() === scheme.toLowerCase() ? token : undefined;
}

/** OpenAPI's `http` type is for registered schemes, and clients send any other only as a whole header. */
export function describeScheme(scheme: string, bearerFormat?: string): Record<string, unknown> {
  if (scheme.toLowerCase() === "bearer")
    return { type: "http", scheme: "bearer", ...(bearerFormat && { bearerFormat }) };
  const description = `Write it as \`${scheme} <${bearerFormat ?? "token"}>\`.`;
  return { type: "apiKey", in: "header", name: "Authorization", description };
}
