import { ok, routes } from "mik-sdk";
import { db } from "mik-sdk/sidecar";

export default routes().get("/", async () => ok(await db.one({ sql: "SELECT 1 AS n" })));
