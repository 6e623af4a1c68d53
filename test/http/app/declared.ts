import { bytes, forbidden, guard, ok, routes, unauthorized, z } from "mik-sdk";

const Missing = z.object({ missingId: z.int().meta({ wireName: "missing_id" }) });
const row = { id: 1, name: "Ada", missingId: 7, secret: "secret" };

const members = routes<{ path: { org: string } }>().get("/{id}", { path: z.object({ id: z.int() }) }, ({ path }) =>
  ok([path.org, path.id]),
);

const ownErrors = routes()
  .use(async (_context, next) => {
    const response = await next();
    return response.withHeaders({ "x-seen": `${response.status}` });
  })
  .get("/input", { query: z.object({ n: z.int() }) }, () => ok(null))
  .get("/guard", () => {
    guard(false, 409, "Taken");
  })
  .get("/crash", () => {
    throw new Error("a secret of the service");
  })
  .get("/file", () => bytes(new Uint8Array(3)))
  .get("/own", () => ok({ mine: true }, { status: 418 }))
  .use(() => unauthorized("Log in", { headers: { "www-authenticate": "Token" } }))
  .get("/private", () => ok(null))
  .errorFormat(z.object({ errors: z.array(z.string()) }), ({ errors, status, detail, title }) => ({
    status: errors ? 422 : status,
    body: { errors: errors?.map(({ field }) => field) ?? [detail ?? title], secret: "secret" },
  }));

export const declared = routes()
  .get("/status/{how}", { returns: z.object({ id: z.int() }), responses: { 404: Missing } }, async ({ path }) => {
    if (path.how === "thrown") throw ok(row, { status: 404 });
    if (path.how === "forbidden") throw forbidden("Not yours");
    return ok(row, { status: path.how === "returned" ? 404 : 200 });
  })
  .get("/union", { returns: z.union([z.object({ id: z.int() }), z.object({ id: z.int(), name: z.string() })]) }, () =>
    ok(row),
  )
  .get("/books/{id}", ({ path }) => ok({ plain: path.id }))
  .get("/books/{id}:archive", ({ path }) => ok({ archive: path.id }))
  .get("/v{version}/{name}.{extension}", ({ path }) => ok(path))
  .mount("/orgs/{org}/members", members)
  .mount("/errors", ownErrors);
