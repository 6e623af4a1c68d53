// Hono, Kysely and pg in one Node process: what a user would otherwise deploy.
import { serve } from "@hono/node-server";
import { Kysely, PostgresDialect } from "kysely";
import pg from "pg";
import { honoApp, type Store } from "./hono.ts";
import type { Fortune, Product, World } from "./shared.ts";

// As many connections as the sidecar has, kept open while the other contenders take their turns.
const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10, idleTimeoutMillis: 0 });
const db = new Kysely<{ world: World; fortune: Fortune; product: Product }>({ dialect: new PostgresDialect({ pool }) });

const store: Store = {
  world: (id) => db.selectFrom("world").select(["id", "random_number"]).where("id", "=", id).executeTakeFirst(),
  update: (rows) =>
    db.transaction().execute(async (transaction) => {
      for (const { id, random_number } of rows) {
        await transaction.updateTable("world").set({ random_number }).where("id", "=", id).execute();
      }
    }),
  fortunes: () => db.selectFrom("fortune").select(["id", "message"]).execute(),
  products: ({ category, leastPrice, limit }) =>
    db
      .selectFrom("product")
      .select(["id", "name", "category", "price", "in_stock"])
      .where("category", "=", category)
      .where("price", ">=", leastPrice)
      .orderBy("price", "desc")
      .orderBy("id", "desc")
      .limit(limit)
      .execute(),
};

const { fetch } = honoApp(store, () => process.env.JWT_SECRET as string);
serve({ fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => console.log(JSON.stringify({ port })));
