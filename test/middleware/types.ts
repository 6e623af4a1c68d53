// Compiled, never run: what authentication establishes reaches handlers with its type.
import { ok, routes, z } from "mik-sdk";
import { basicAuth, bearerAuth, cors, jwt, requestId } from "mik-sdk/middleware";

const secret = () => "";

routes()
  .use(cors())
  // @ts-expect-error Nothing has established a user yet.
  .get("/early", ({ user }) => ok(user))
  .use(requestId())
  .use(bearerAuth({ verify: async (token) => (token === "a" ? { id: 1 } : undefined) }))
  .use(jwt({ secret, claims: z.object({ level: z.int() }) }))
  .get("/", ({ user, token, claims, requestId }) =>
    ok([user.id, claims.level, token, requestId] satisfies [number, number, string, string]),
  )
  // @ts-expect-error The schema has no such claim.
  .get("/claim", ({ claims }) => ok(claims.role))
  // @ts-expect-error The user has no such field.
  .get("/field", ({ user }) => ok(user.name));

routes()
  .use(basicAuth({ verify: ({ username }) => username === "a" && { admin: true } }))
  .use(jwt({ secret }))
  .get("/", ({ user, claims }) => ok([user.admin, claims.sub] satisfies [boolean, string | undefined]));

routes()
  .use(basicAuth({ users: { a: "b" } }))
  .get("/", ({ user }) => ok(user.username satisfies string));

// @ts-expect-error The child needs claims that nothing supplies.
routes().mount("/", routes<{ claims: { sub: string } }>());

routes()
  .use(jwt({ secret, optional: true, claims: z.object({ level: z.int() }) }))
  .use(bearerAuth({ verify: () => ({ id: 1 }), optional: true }))
  .get("/", ({ claims, user }) => ok([claims?.level, user?.id] satisfies (number | undefined)[]))
  // @ts-expect-error There may be no token.
  .get("/claims", ({ claims }) => ok(claims.level))
  // @ts-expect-error There may be no user.
  .get("/user", ({ user }) => ok(user.id));
