// The routes of mik.ts on Hono, over either way of reaching the database.
import { Hono } from "hono";
import { html } from "hono/html";
import { HTTPException } from "hono/http-exception";
import { verify } from "hono/jwt";
import * as z from "zod";
import { advanced, type Fortune, idsFrom, type Product, type World, withAddedFortune } from "./shared.ts";

export interface ProductFilter {
  category: string;
  leastPrice: number;
  limit: number;
}

export interface Store {
  world(id: number): Promise<World | undefined>;
  /** In one transaction. */
  update(rows: World[]): Promise<unknown>;
  fortunes(): Promise<Fortune[]>;
  /** The dearest first. */
  products(filter: ProductFilter): Promise<Product[]>;
}

const WorldPath = z.object({ id: z.coerce.number().int() });
const Seeded = z.object({ seed: z.coerce.number().int().min(0) });
const Claims = z.object({ world: z.int() });
const ProductQuery = z.object({
  category: z.string(),
  "price[gte]": z.coerce.number().int(),
  sort: z.literal("-price"),
  limit: z.coerce.number().int().min(1).max(100),
});

function checked<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (!result.success) throw new HTTPException(400);
  return result.data;
}

const page = (fortunes: Fortune[]) =>
  html`<!DOCTYPE html><title>Fortunes</title><table>${fortunes.map(({ id, message }) => html`<tr><td>${id}</td><td>${message}</td></tr>`)}</table>`;

/** Builds the route table and compiles the schemas now, which on WASI is before the snapshot. */
function warmUp(app: Hono): void {
  app.router.match("GET", "/worlds/1");
  WorldPath.parse({ id: "1" });
  Seeded.parse({ seed: "1" });
  Claims.parse({ world: 1 });
  ProductQuery.parse({ category: "a", "price[gte]": "1", sort: "-price", limit: "20" });
  page(withAddedFortune([{ id: 1, message: "<a>" }]));
}

export function honoApp(store: Store, jwtSecret: () => string): Hono {
  async function readWorld(id: number): Promise<World> {
    const row = await store.world(id);
    if (!row) throw new HTTPException(404);
    return row;
  }

  // Given text, Hono would import the key again for each request.
  let key: Promise<Parameters<typeof verify>[1]> | undefined;
  async function claimsOf(authorization = ""): Promise<unknown> {
    const hmac = { name: "HMAC", hash: "SHA-256" };
    key ??= crypto.subtle.importKey("raw", new TextEncoder().encode(jwtSecret()), hmac, false, ["verify"]);
    try {
      return await verify(authorization.replace(/^Bearer /, ""), await key, "HS256");
    } catch {
      throw new HTTPException(401);
    }
  }

  const app = new Hono()
    .get("/worlds/:id", async (c) => c.json(await readWorld(checked(WorldPath, c.req.param()).id)))
    .get("/queries", async (c) =>
      c.json(await Promise.all(idsFrom(checked(Seeded, c.req.query()).seed).map(readWorld))),
    )
    .get("/updates", async (c) => {
      const rows = (await Promise.all(idsFrom(checked(Seeded, c.req.query()).seed).map(readWorld))).map(advanced);
      await store.update(rows);
      return c.json(rows);
    })
    .get("/fortunes", async (c) => c.html(page(withAddedFortune(await store.fortunes()))))
    .get("/products", async (c) => {
      const { category, "price[gte]": leastPrice, limit } = checked(ProductQuery, c.req.query());
      const rows = await store.products({ category, leastPrice, limit: limit + 1 });
      const last = rows.length > limit ? rows[limit - 1] : undefined;
      const cursor = last ? btoa(JSON.stringify([last.price, last.id])) : null;
      return c.json({ data: rows.slice(0, limit), meta: { next_cursor: cursor, has_next: Boolean(last) } });
    })
    .get("/me", async (c) =>
      c.json(await readWorld(checked(Claims, await claimsOf(c.req.header("authorization"))).world)),
    );
  warmUp(app);
  return app;
}
