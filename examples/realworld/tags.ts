import { ok, routes, z } from "mik-sdk";
import { db } from "mik-sdk/sidecar";
import { sqlRead } from "mik-sdk/sql";
import { tags } from "./tables.ts";

export const tagRoutes = routes().get(
  "/",
  { summary: "List the 1,000 most used tags", returns: z.object({ tags: z.array(z.string()) }) },
  async () => {
    const rows = await db.query(
      sqlRead(tags, {
        select: ["name"],
        aggregate: { count: "*" },
        groupBy: ["name"],
        order: ["-count", "name"],
        limit: 1000,
      }),
    );
    return ok({ tags: rows.map(({ name }) => name) });
  },
);
