// Trades a password for a JSON Web Token, and guards routes by its claims.
//   mik dev examples/auth-api/app.ts --env AUTH_SECRET=$(openssl rand -hex 32) \
//     --env ADMIN_PASSWORD=one --env READER_PASSWORD=two
//   curl -X POST -u admin:one localhost:8080/token
import { env, guard, type Middleware, ok, routes, z } from "mik-sdk";
import { basicAuth, cors, jwt, logger, requestId, secureHeaders, signJwt } from "mik-sdk/middleware";
import { docs } from "mik-sdk/openapi";

const ISSUER = "auth-api";
const TOKEN_SECONDS = 900;

const Role = z.enum(["admin", "reader"]);
const Claims = z.object({ sub: z.string(), role: Role });
const Token = z
  .object({ token: z.string(), expiresIn: z.int().meta({ wireName: "expires_in" }) })
  .meta({ id: "Token" });
const Account = z.object({ name: z.string(), role: Role }).meta({ id: "Account" });

type Session = { claims: z.infer<typeof Claims> };

// Settings are read while a request is served, so they are functions.
const secret = () => env.require("AUTH_SECRET");
const users = () => ({ admin: env.require("ADMIN_PASSWORD"), reader: env.require("READER_PASSWORD") });

const roleOf = (name: string): z.infer<typeof Role> => (name === "admin" ? "admin" : "reader");

const adminsOnly: Middleware<never, Session> = ({ claims }, next) => {
  guard(claims.role === "admin", 403, "Only an administrator may do this");
  return next();
};

const login = routes()
  .use(basicAuth({ users }))
  .post("/", { summary: "Get a token", returns: Token }, async ({ user }) => {
    const claims = { iss: ISSUER, sub: user.username, role: roleOf(user.username) };
    const token = await signJwt(claims, { secret, expiresIn: TOKEN_SECONDS });
    return ok({ token, expiresIn: TOKEN_SECONDS }, { headers: { "cache-control": "no-store" } });
  });

const admin = routes<Session>()
  .use(adminsOnly)
  .get("/accounts", { summary: "List the accounts", returns: z.array(Account) }, () =>
    ok(Object.keys(users()).map((name) => ({ name, role: roleOf(name) }))),
  );

export default routes()
  .use(requestId())
  .use(logger())
  .use(secureHeaders())
  .use(cors())
  .get("/health", { summary: "Check the service" }, () => ok({ status: "ok" }))
  .mount("/docs", docs())
  .mount("/token", login)
  // Everything from here on needs a token.
  .use(jwt({ secret, issuer: ISSUER, claims: Claims }))
  .get("/me", { summary: "Get your account", returns: Account }, ({ claims }) =>
    ok({ name: claims.sub, role: claims.role }),
  )
  .mount("/admin", admin);
