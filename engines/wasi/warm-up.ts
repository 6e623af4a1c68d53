// StarlingMonkey compiles code, regular expressions and inline caches on first use. Doing that before the snapshot spares
// every fresh instance the work. Only the SDK's own routes run here, never a user's handler.
import { ensure } from "../../sdk/core/errors.ts";
import { created, ok } from "../../sdk/core/responses.ts";
import type { SchemaOptimizer } from "../../sdk/inputs/inputs.ts";
import type { Schema } from "../../sdk/inputs/standard-schema.ts";
import { createRouter, type Router } from "../../sdk/router/router.ts";
import { routes } from "../../sdk/router/routes.ts";

export interface WarmUp {
  /** Samples from the schema library that the app uses, if it uses one. */
  schemas?: Record<"path" | "query" | "body", Schema>;
  optimize?: SchemaOptimizer;
  /** Each uses a part of the SDK that the app has. */
  exercises?: readonly (() => unknown)[];
}

export function createWarmUpRouter({ schemas, optimize, exercises = [] }: WarmUp): Router {
  return createRouter(
    routes()
      .get("/", () => ok({ text: "a", count: 1 }))
      .get("/a/{id}", schemas ? { path: schemas.path, query: schemas.query } : {}, ({ path }) => ok(path))
      .post("/a", schemas ? { body: schemas.body, returns: schemas.body } : {}, ({ req }) =>
        created("/a/1", req.json()),
      )
      .get("/b/{id}", schemas ? { path: schemas.path, returns: schemas.path } : {}, async ({ path }) =>
        ok(ensure(await path, 404, "")),
      )
      .use(async (_context, next) => (await next({ added: true })).withHeaders({ a: "b" }))
      .get("/async", async ({ added }) => {
        for (const exercise of exercises) await exercise();
        return ok(added);
      }),
    optimize,
  );
}
