import { bytes, ok, routes, z } from "mik-sdk";
import { Order, TABLE_SIZE } from "./schemas.ts";

const app = routes()
  .get("/json", () => ok({ hello: "world" }))
  .get(
    "/users/{id}",
    { path: z.object({ id: z.int() }), query: z.object({ page: z.int().min(1), sort: z.string() }) },
    ({ path, query }) => ok({ id: path.id, page: query.page, sort: query.sort }),
  )
  .post("/orders", { body: Order }, ({ body }) => ok({ customer: body.customer.name, items: body.items.length }))
  .post("/echo", ({ req }) => bytes(req.bytes()))
  .post("/echo-json", ({ req }) => ok(req.json()));

for (let index = 0; index < TABLE_SIZE; index++)
  app.get(`/table${index}/{id}`, ({ path }) => ok({ index, id: path.id }));

export default app;
