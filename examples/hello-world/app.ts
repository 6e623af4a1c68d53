// Typed path, query and body, and a page that documents them.
//   mik dev examples/hello-world/app.ts
import { ok, routes, z } from "mik-sdk";
import { docs } from "mik-sdk/openapi";

const Greeting = z.object({ message: z.string() }).meta({ id: "Greeting" });

const Language = z.enum(["en", "fr", "ja"]);
const HELLO = { en: "Hello", fr: "Bonjour", ja: "こんにちは" };

const Echo = z
  .object({
    text: z.string().min(1).max(1000).describe("What to repeat"),
    times: z.int().min(1).max(10).default(1),
  })
  .meta({ id: "Echo" });

export default routes()
  .get("/", { summary: "Greet the world", returns: Greeting }, () => ok({ message: "Hello, world!" }))
  .get(
    "/hello/{name}",
    { summary: "Greet someone", query: z.object({ language: Language.default("en") }), returns: Greeting },
    ({ path, query }) => ok({ message: `${HELLO[query.language]}, ${path.name}!` }),
  )
  .post("/echo", { summary: "Repeat some text", body: Echo, returns: z.array(z.string()) }, ({ body }) =>
    ok(Array.from({ length: body.times }, () => body.text)),
  )
  .mount("/docs", docs());
