import { conflict, forbidden, noContent, ok, routes, text } from "mik-sdk";

class Teapot extends Error {}

const members = routes<{ tenant: string }>()
  .use(async ({ path }, next) =>
    (await next({ orgUpper: path.org.toUpperCase() })).appendHeaders({ "x-trail": "inner" }),
  )
  .get("/", ({ tenant }) => ok({ tenant }))
  .get("/{id}", ({ path, tenant, orgUpper }) => ok({ path, tenant, orgUpper }))
  .get("/fail/{kind}", ({ path }) => {
    throw path.kind === "teapot"
      ? new Teapot()
      : path.kind === "range"
        ? new RangeError("r")
        : new Error("unhandled in members");
  })
  .onError((error) => (error instanceof Teapot ? text("teapot", { status: 418 }) : undefined))
  .notFound(({ req }) => text(`no member route ${req.path}`, { status: 404 }));

const tenants = routes()
  .use(async (_context, next) => (await next()).appendHeaders({ "x-trail": "outer" }))
  .get("/open", () => text("open"))
  .use(({ req }, next) => {
    const tenant = req.header("x-tenant");
    return tenant ? next({ tenant }) : forbidden("No tenant");
  })
  .mount("/orgs/{org}/members", members)
  .onError((error) => (error instanceof RangeError ? conflict("range") : undefined));

export const routing = routes()
  .get(["/", ""], () => ok({ hello: "world" }))
  .get("/users/{id}", ({ path }) => ok({ id: path.id }))
  .delete("/users/{id}", ({ path }) => ok({ deleted: path.id }))
  .get("/users/me", () => ok({ me: true }))
  .get("/files/{*rest}", ({ path }) => ok({ rest: path.rest }))
  .get("/files/{name}/meta", ({ path }) => ok({ meta: path.name }))
  .get("/café", () => text("coffee"))
  .get(["/alias-a", "/alias-b"], () => text("alias"))
  .get("/declared", () => text("get"))
  .head("/declared", () => text("", { headers: { "x-own": "head", "content-length": "1234" } }))
  .options("/declared", () => noContent({ headers: { "x-own": "options" } }))
  .put("/verbs", ({ req }) => text(req.method))
  .patch("/verbs", ({ req }) => text(req.method))
  .mount("/t", tenants);
