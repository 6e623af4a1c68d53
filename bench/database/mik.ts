// The database benchmark's routes, written as the guides teach.
import { ensure, env, html, ok, routes, z } from "mik-sdk";
import { jwt } from "mik-sdk/middleware";
import { pageOf, resource } from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";
import { sqlRead, sqlUpdate, tables } from "mik-sdk/sql";
import { advanced, type Fortune, idsFrom, type World, withAddedFortune } from "./shared.ts";

const { world, fortune } = tables<{ world: World; fortune: Fortune }>();

const WorldSchema = z.object({ id: z.int(), random_number: z.int() });
const Product = z.object({
  id: z.int(),
  name: z.string(),
  category: z.string(),
  price: z.int(),
  in_stock: z.boolean(),
});
const seeded = { query: z.object({ seed: z.int().min(0) }), returns: z.array(WorldSchema) };

const products = resource("product", {
  key: "id",
  fields: {
    id: "int",
    name: { type: "string", nullable: false },
    category: { type: "string", nullable: false },
    price: { type: "int", nullable: false },
    in_stock: { type: "bool", nullable: false },
  },
});

async function readWorld(id: number): Promise<World> {
  return ensure(await db.one(sqlRead(world, { select: ["id", "random_number"], filter: { id } })), 404, "No such row");
}

const guarded = routes()
  .use(jwt({ secret: () => env.require("JWT_SECRET"), claims: z.object({ world: z.int() }) }))
  .get("/", { returns: WorldSchema }, async ({ claims }) => ok(await readWorld(claims.world)));

export default routes()
  .get("/worlds/{id}", { path: z.object({ id: z.int() }), returns: WorldSchema }, async ({ path }) =>
    ok(await readWorld(path.id)),
  )
  .get("/queries", seeded, async ({ query }) => ok(await Promise.all(idsFrom(query.seed).map(readWorld))))
  .get("/updates", seeded, async ({ query }) => {
    const rows = (await Promise.all(idsFrom(query.seed).map(readWorld))).map(advanced);
    await db.batch(rows.map(({ id, random_number }) => sqlUpdate(world, { set: { random_number }, filter: { id } })));
    return ok(rows);
  })
  .get("/fortunes", async () => {
    const fortunes = withAddedFortune(await db.query(sqlRead(fortune, { select: ["id", "message"] })));
    const rows = fortunes.map(({ id, message }) => html`<tr><td>${id}</td><td>${message}</td></tr>`);
    return html`<!DOCTYPE html><title>Fortunes</title><table>${rows}</table>`;
  })
  .get("/products", { query: products, returns: pageOf(Product) }, async ({ query }) =>
    ok(await db.page(products, query)),
  )
  .mount("/me", guarded);
