// The example's routes and those that the tests of passwords, rate limits and errors need, as one component.
import { ok, Problem, routes, z } from "mik-sdk";
import { clientAddress, rateLimit } from "mik-sdk/middleware";
import { isSidecarError, password, SidecarError, secrets } from "mik-sdk/sidecar";
import example from "../../examples/sidecar-services/app.ts";

const failing = (onError) =>
  routes()
    .onError(onError)
    .get("/", async () => ok(await secrets.require('private/"name"')));
const asMessage = (error) => ok({ errors: [error.message] }).withStatus(error.status);

export default routes()
  .mount("/", example)
  .post("/hash", { body: z.object({ text: z.string() }) }, async ({ body }) => ok(await password.hash(body.text)))
  .post("/verify", { body: z.object({ text: z.string(), stored: z.string().optional() }) }, async ({ body }) =>
    ok({ valid: await password.verify(body.text, body.stored), weak: password.needsRehash(body.stored ?? "") }),
  )
  .mount(
    "/limited",
    routes()
      .use(rateLimit({ name: "test", limit: 3, window: 600, key: ({ req }) => clientAddress(req) }))
      .get("/", () => ok({})),
  )
  .mount(
    "/error/any",
    failing((error) =>
      isSidecarError(error, "TIMEOUT") || !(error instanceof Problem) ? undefined : asMessage(error),
    ),
  )
  .mount(
    "/error/rethrown",
    failing((error) => Promise.reject(new Problem({ status: 422, detail: `Failed: ${error.message}` }))),
  )
  .mount(
    "/error/code",
    failing((error) => (isSidecarError(error, "NOT_FOUND") ? asMessage(error) : undefined)),
  )
  .mount(
    "/error/class",
    failing((error) => (error instanceof SidecarError ? asMessage(error) : undefined)),
  );
