// The RealWorld ("Conduit") API. README.md says how to run it.
import { routes } from "mik-sdk";
import { cors } from "mik-sdk/middleware";
import { docs } from "mik-sdk/openapi";
import { articleRoutes } from "./articles.ts";
import { commentRoutes } from "./comments.ts";
import { Errors, explainDatabaseErrors, formatErrors } from "./errors.ts";
import { profileRoutes } from "./profiles.ts";
import { tagRoutes } from "./tags.ts";
import { userRoutes } from "./users.ts";

export default routes()
  .use(cors())
  .mount("/api", userRoutes)
  .mount("/api/profiles", profileRoutes)
  .mount("/api/articles", articleRoutes)
  .mount("/api/articles/{slug}/comments", commentRoutes)
  .mount("/api/tags", tagRoutes)
  .mount("/docs", docs({ title: "Conduit" }))
  .onError(explainDatabaseErrors)
  .errorFormat(Errors, formatErrors);
