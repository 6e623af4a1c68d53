import type { ProblemInit } from "../core/problem.ts";
import type { Awaitable } from "../router/types.ts";

export interface AuthOptions {
  /** Shown in `WWW-Authenticate`. Default `api`. */
  realm?: string | undefined;
}

/** Who the client is, or something falsy to refuse it. */
export type Verdict<User> = Awaitable<User | false | null | undefined>;

/** The value of `WWW-Authenticate`. */
export function challenge(scheme: "Basic" | "Bearer", realm = "api"): string {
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

export const NO_BEARER_TOKEN = "Send a token as Authorization: Bearer <token>";
