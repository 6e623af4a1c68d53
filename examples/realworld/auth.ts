import { env, z } from "mik-sdk";
import { jwt, signJwt } from "mik-sdk/middleware";

const TOKEN_SECONDS = 7 * 24 * 60 * 60;

// A function, because this module is loaded at build time, when there is no environment yet.
const secret = () => env.require("JWT_SECRET");
const options = { secret, scheme: "Token", claims: z.object({ sub: z.uuid(), exp: z.number() }) };

/** Refuses a request that has no valid token. Handlers find the user's id in `claims.sub`. */
export const requireLogin = jwt(options);

/** Also lets a request with no token pass, with `claims` undefined. */
export const optionalLogin = jwt({ ...options, optional: true });

export const tokenFor = (userId: string): Promise<string> =>
  signJwt({ sub: userId }, { secret, expiresIn: TOKEN_SECONDS });
