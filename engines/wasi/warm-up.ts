// Engines compile code, regular expressions and inline caches on first use. Doing that before the snapshot spares
// every fresh instance the work. Only the SDK's own routes run here, never a user's handler.
import { isResponse } from "../../sdk/core/response.ts";
import { created, ok } from "../../sdk/core/responses.ts";
import { encodeUtf8 } from "../../sdk/core/utf8.ts";
import type { SchemaOptimizer } from "../../sdk/inputs/inputs.ts";
import type { Schema } from "../../sdk/inputs/standard-schema.ts";
import { toAnswer, toRequest } from "../../sdk/router/records.ts";
import { createRouter, type Router } from "../../sdk/router/router.ts";
import { routes } from "../../sdk/router/routes.ts";
import { currentScope } from "./system.ts";
import { WARM_UP_REQUESTS, WARM_UP_ROUNDS } from "./warm-up-requests.ts";

export interface WarmUp {
  /** Samples from the schema library that the app uses, if it uses one. */
  schemas?: Record<"path" | "query" | "body", Schema>;
  optimize?: SchemaOptimizer;
  /** Each uses a part of the SDK that the app has. They may call out, so they run only against the mock host. */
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
      .use(async (_context, next) => (await next({ added: true })).withHeaders({ a: "b" }))
      .get("/async", async ({ added }) => {
        for (const exercise of currentScope() ? exercises : []) await exercise();
        return ok(added);
      }),
    optimize,
  );
}

/** Gives the router back. */
export function warmUp(router: Router): Router {
  for (let round = 0; round < WARM_UP_ROUNDS; round++) {
    for (const { text, ...request } of WARM_UP_REQUESTS) {
      const response = router(toRequest({ ...request, body: text === undefined ? undefined : encodeUtf8(text) }));
      if (isResponse(response)) toAnswer(response);
    }
  }
  return router;
}
