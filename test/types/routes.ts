// Compiled by types.test.ts, never run: each `@ts-expect-error` is a mistake that must not compile.
import { Hono } from "hono";
import {
  created,
  ensure,
  guard,
  type HttpResponse,
  type Middleware,
  noContent,
  notFound,
  ok,
  routes,
  unauthorized,
  z,
} from "mik-sdk";
import { expectTypeOf } from "vitest";

const User = z.object({ id: z.string(), role: z.enum(["admin", "member"]) });
const decorate = (response: HttpResponse) => response.withHeaders({ "x-seen": "1" });

routes()
  .get("/orgs/{org}/files/{*rest}", ({ path, body }) => {
    expectTypeOf(path).toEqualTypeOf<{ org: string; rest: string }>();
    expectTypeOf(body).toEqualTypeOf<undefined>();
    return ok(path);
  })
  .put(
    "/orgs/{org}/items/{id}",
    {
      path: z.object({ id: z.int() }),
      query: z.object({ page: z.int().default(1), tag: z.array(z.string()).optional() }),
      headers: z.object({ "x-version": z.int() }),
      body: z.object({ name: z.string().nullable() }),
    },
    ({ path, query, headers, body }) => {
      expectTypeOf(path.id).toEqualTypeOf<number>();
      expectTypeOf(path.org).toEqualTypeOf<string>();
      expectTypeOf(query).toEqualTypeOf<{ page: number; tag?: string[] | undefined }>();
      expectTypeOf(headers["x-version"]).toEqualTypeOf<number>();
      guard(body.name !== null, 400);
      expectTypeOf(body.name).toEqualTypeOf<string>();
      expectTypeOf(ensure(query.tag, 404)).toEqualTypeOf<string[]>();
      return noContent();
    },
  )
  .get("/a", { returns: User }, ({ req }) => (req.query("x") ? ok({ id: "1", role: "admin" }) : notFound()))
  .post("/a", { returns: User, "x-internal": true }, async () => created("/a/1", { id: "1", role: "member" }))
  // @ts-expect-error: the id is a number
  .get("/b", { returns: User }, () => ok({ id: 1, role: "admin" }))
  // @ts-expect-error: a field is missing
  .get("/c", { returns: User }, async () => ok({ id: "1" }))
  // @ts-expect-error: no such parameter
  .get("/d/{id}", ({ path }) => ok(path.name))
  // @ts-expect-error: a misspelt part would go unchecked
  .post("/e", { summary: "Typo", bodi: User }, () => noContent())
  // @ts-expect-error: a bare value is no response
  .get("/f", () => ({ hello: "world" }));

const auth: Middleware<{ user: string }> = ({ req }, next) =>
  req.bearerToken ? next({ user: req.bearerToken }) : unauthorized();
// @ts-expect-error: it promises a user
export const forgetful: Middleware<{ user: string }> = (_context, next) => next();
const needsUser: Middleware<never, { user: string }> = ({ user }, next) => (user ? next() : unauthorized());
const child = routes<{ user: string }>().get("/me", ({ user }) => ok(user));

routes()
  .use(async (_context, next) => decorate(await next()))
  // @ts-expect-error: not yet authenticated
  .get("/early", ({ user }) => ok(user))
  .use(auth)
  .use(needsUser)
  .use(async ({ user }, next) =>
    user === "root" ? unauthorized() : (await next({ tenant: 7 })).withHeaders({ a: "b" }),
  )
  .get("/late", ({ user, tenant }) => {
    expectTypeOf(user).toEqualTypeOf<string>();
    expectTypeOf(tenant).toEqualTypeOf<number>();
    return noContent();
  })
  .mount("/child", child);

// @ts-expect-error: nothing supplies the user
routes().mount("/child", child);
// @ts-expect-error: nothing supplies the user
routes().use(needsUser);

routes()
  .get("/web", async () => new Response("hi"))
  // @ts-expect-error: a web Response would not be filtered
  .get("/unfiltered", { returns: User }, () => Response.json({}))
  .mount("/hono", new Hono());

const member = routes<{ path: { org: string } }>()
  .get("/{id}", ({ path }) => ok([path.org, path.id] satisfies string[]))
  .get("/", { path: z.object({ org: z.int() }) }, ({ path }) => {
    expectTypeOf(path.org).toEqualTypeOf<number>();
    return noContent();
  });
routes().mount("/orgs/{org}", member);
routes().mount("/orgs/{org}", routes<{ path: { org: string } }>().mount("/teams/{team}", member));
// @ts-expect-error: the prefix has no {org}
routes().mount("/teams/{team}", member);

const Missing = z.object({ missing: z.string() });
routes()
  .get("/a", { returns: User, responses: { 404: Missing } }, ({ req }) =>
    req.query("x") ? ok({ id: "1", role: "admin" }) : ok({ missing: "1" }, { status: 404 }),
  )
  // @ts-expect-error: no status declares this
  .get("/b", { returns: User, responses: { 404: Missing } }, () => ok({ gone: true }, { status: 404 }))
  // @ts-expect-error: the body lacks a field
  .errorFormat(Missing, () => ({ body: {} }));
