// Engines compile code, regular expressions and inline caches on first use. Doing that before the snapshot spares
// every fresh instance the work. Only the SDK's own routes run here, never a user's handler.
import type { RequestData } from "../../../bridge/rules.ts";
import { isResponse } from "../../core/response.ts";
import { created, ok } from "../../core/responses.ts";
import { encodeUtf8 } from "../../core/utf8.ts";
import type { SchemaOptimizer } from "../../inputs/inputs.ts";
import type { Schema } from "../../inputs/standard-schema.ts";
import { toRequest, toResponseData } from "../../router/records.ts";
import { createRouter } from "../../router/router.ts";
import { routes } from "../../router/routes.ts";

export const WARM_UP_ROUNDS = 12;

/** `schemas` are stand-ins from the library that the app uses, if it uses one. */
export function warmUp(schemas?: Record<"path" | "query" | "body", Schema>, optimize?: SchemaOptimizer): void {
  const router = createRouter(
    routes()
      .get("/", () => ok({ text: "a", count: 1 }))
      .get("/a/{id}", schemas ? { path: schemas.path, query: schemas.query } : {}, ({ path }) => ok(path))
      .post("/a", schemas ? { body: schemas.body, returns: schemas.body } : {}, ({ req }) =>
        created("/a/1", req.json()),
      ),
    optimize,
  );
  const body = encodeUtf8('{"id":1,"text":"é","list":[{"text":"b"}]}');
  for (let round = 0; round < WARM_UP_ROUNDS; round++) {
    const requests: RequestData[] = [
      { method: "get", path: "/", headers: [["host", "a"]], body: undefined },
      { method: "get", path: "/a/1?id=2&text=b&flag=true", headers: [["host", "a"]], body: undefined },
      { method: "post", path: "/a", headers: [["content-type", "application/json"]], body },
    ];
    for (const request of requests) {
      const response = router(toRequest(request));
      if (isResponse(response)) toResponseData(response);
    }
  }
}
