import { decodeBase64 } from "../../core/base64.ts";
import { parseJson } from "../../core/json.ts";
import { Problem } from "../../core/problem.ts";
import { decodeUtf8 } from "../../core/utf8.ts";
import { isSignedWith, readSetting, type Secret, type Setting } from "../../crypto/secret.ts";
import type { Schema } from "../../inputs/standard-schema.ts";
import { type AuthOptions, challenge, invalidToken } from "../authentication.ts";
import { findClaimFault, type JwtClaims } from "./claims.ts";
import type { JwtPublicKey } from "./public-keys.ts";

/** The keys and rules that a token is checked with. */
export interface VerifyJwtOptions<Claims = JwtClaims> extends AuthOptions {
  /** Takes tokens signed with HS256. */
  secret?: Secret | undefined;
  /** Takes tokens signed with `rs256(...)` or `es256(...)`. */
  publicKey?: JwtPublicKey | readonly JwtPublicKey[] | undefined;
  /** The token's `iss` must be this, or one of these. */
  issuer?: Setting<string | readonly string[]>;
  /** The token's `aud` must have this, or one of these. */
  audience?: Setting<string | readonly string[]>;
  /** Seconds of leeway for `exp` and `nbf`. Default 0. */
  clockTolerance?: number | undefined;
  /** Checks and types the claims. */
  claims?: Schema<Claims> | undefined;
}

const MAX_TOKEN_LENGTH = 16 * 1024;

function readPart(part: string): Record<string, unknown> | undefined {
  const bytes = decodeBase64(part);
  try {
    const value = parseJson((bytes && decodeUtf8(bytes)) ?? "");
    return typeof value === "object" && value && !Array.isArray(value) ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** An unset variable must not switch the check off. */
async function readNames(options: VerifyJwtOptions<unknown>, option: "issuer" | "audience"): Promise<string[]> {
  const names = [await readSetting(options[option] ?? "")].flat();
  if (names.every((name) => name)) return names;
  throw new TypeError(`The ${option} of jwt is unset or empty`);
}

/** The keys decide the algorithm. A token's header can only choose among them. */
function keysOf({ secret, publicKey = [] }: VerifyJwtOptions<unknown>): JwtPublicKey[] {
  const keys = [publicKey].flat();
  if (keys.some((key) => !key.algorithm)) throw new TypeError("Give the publicKey of jwt as rs256(key) or es256(key)");
  if (secret !== undefined) {
    keys.push({ algorithm: "HS256", "~verify": (message, signature) => isSignedWith(secret, message, signature) });
  }
  if (keys.length === 0) throw new TypeError("jwt needs a secret or a publicKey");
  return keys;
}

/** Checks the options, and makes a function that gives a token's claims or throws a 401 that says why not. */
export function jwtVerifier<Claims>(
  options: VerifyJwtOptions<Claims>,
  scheme = "Bearer",
): (token: string) => Promise<Claims> {
  const { clockTolerance = 0, claims: schema } = options;
  if (!(clockTolerance >= 0)) throw new RangeError("The clockTolerance of jwt must be seconds, from 0 up");
  const keys = keysOf(options);
  const algorithms = [...new Set(keys.map(({ algorithm }) => algorithm))];
  const bearer = challenge(scheme, options.realm);

  function refuse(detail: string): never {
    throw new Problem(invalidToken(detail, bearer));
  }

  async function readSignedClaims(token: string): Promise<JwtClaims> {
    if (token.length > MAX_TOKEN_LENGTH) refuse(`The token is over ${MAX_TOKEN_LENGTH} characters`);
    const [head = "", payload = "", signature = "", extra] = token.split(".", 4);
    const header = (extra === undefined && payload && readPart(head)) || refuse("The token is not a JWT");
    if (!algorithms.includes(header.alg as string)) refuse(`The token must be signed with ${algorithms.join(" or ")}`);
    if (header.crit !== undefined) refuse("The token needs extensions that are not supported");
    for (const key of keys) {
      if (key.algorithm !== header.alg || !(await key["~verify"](`${head}.${payload}`, signature, header.kid)))
        continue;
      return readPart(payload) ?? refuse("The token's claims cannot be read");
    }
    return refuse("The token's signature is wrong");
  }

  return async (token) => {
    const claims = await readSignedClaims(token);
    const issuers = "issuer" in options ? await readNames(options, "issuer") : undefined;
    const audiences = "audience" in options ? await readNames(options, "audience") : undefined;
    const fault = findClaimFault(claims, { issuers, audiences, clockTolerance });
    if (fault) refuse(fault);
    if (!schema) return claims as Claims;
    const result = await schema["~standard"].validate(claims);
    if (!result.issues) return result.value;
    const { path = [], message = "" } = result.issues[0] ?? {};
    const field = path.map((step) => String(typeof step === "object" ? step.key : step)).join(".");
    return refuse(`The token's claims are not valid: ${field && `${field}: `}${message}`);
  };
}

/** The claims of a token from anywhere, such as a link. Throws a 401 problem that says why it is refused. */
export async function verifyJwt<Claims = JwtClaims>(token: string, options: VerifyJwtOptions<Claims>): Promise<Claims> {
  return jwtVerifier(options)(token);
}
