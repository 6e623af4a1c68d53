// The routes of mik.ts on Hono, with the same schemas.
import { Hono } from "hono";
import * as z from "zod";
import { Order, sampleOrder, TABLE_SIZE } from "./schemas.ts";

const UserPath = z.object({ id: z.coerce.number().int() });
const UserQuery = z.object({ page: z.coerce.number().int().min(1), sort: z.string() });

const app = new Hono()
  .get("/json", (c) => c.json({ hello: "world" }))
  .get("/users/:id", (c) => {
    const [path, query] = [UserPath.safeParse(c.req.param()), UserQuery.safeParse(c.req.query())];
    if (!path.success || !query.success) return c.json({ error: "invalid" }, 400);
    return c.json({ id: path.data.id, page: query.data.page, sort: query.data.sort });
  })
  .post("/orders", async (c) => {
    const order = Order.safeParse(await c.req.json());
    if (!order.success) return c.json({ errors: order.error.issues }, 400);
    return c.json({ customer: order.data.customer.name, items: order.data.items.length });
  })
  .post("/echo", async (c) => c.body(await c.req.arrayBuffer()))
  .post("/echo-json", async (c) => c.json(await c.req.json()));

for (let index = 0; index < TABLE_SIZE; index++)
  app.get(`/table${index}/:id`, (c) => c.json({ index, id: c.req.param("id") }));

// Hono builds its route table, and Zod compiles a schema, on first use. Using them before the snapshot keeps that work
// out of every fresh instance. Using them more than once gains nothing.
app.router.match("GET", "/json");
UserPath.parse({ id: "42" });
UserQuery.parse({ page: "2", sort: "name" });
Order.parse(sampleOrder);

export const createApp = (): typeof app => app;
