import { ok, routes } from "mik-sdk";
import { docs } from "mik-sdk/openapi";
import { userRoutes } from "./users.ts";

export default routes()
  .get("/", { summary: "Say hello" }, () => ok({ hello: "world" }))
  .mount("/users", userRoutes)
  .mount("/docs", docs());
