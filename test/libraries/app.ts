// One app holds every library, so that each engine builds once.
import { Hono } from "hono";
import { getCookie } from "hono/cookie";
import { streamSSE } from "hono/streaming";
import { ok, routes } from "mik-sdk";
import { cases } from "./cases/index.ts";
import { runIntl } from "./cases/intl.ts";

const hono = new Hono()
  .get("/", (c) => c.text("root"))
  .get("/users/:id", (c) =>
    c.json({ id: c.req.param("id"), q: c.req.query("q"), cookie: getCookie(c, "a"), setting: c.env.LIBRARY_SETTING }),
  )
  .post("/upload", async (c) => c.text(await (await c.req.parseBody()).file.text(), 201))
  .get("/events", (c) =>
    streamSSE(c, async (events) => {
      await events.writeSSE({ data: "1" });
      await fetch(c.req.query("gate"));
      await events.writeSSE({ data: "2" });
    }),
  );

const describeFailure = (error) => ({ failed: `${error}`, cause: `${error?.cause}`, stack: error?.stack });

export default routes()
  .post("/case", async ({ req }) => {
    const { name, mock, ...given } = req.json();
    return ok(await (async () => ({ answer: await cases[name](mock, given) }))().catch(describeFailure));
  })
  .post("/url-pattern", ({ req }) => {
    const { pattern, url } = req.json();
    const found = new URLPattern(pattern).exec(url);
    return ok(found && [found.pathname.groups, found.hostname.groups]);
  })
  .post("/intl", ({ req }) => ok(req.json().map(runIntl)))
  .get(
    "/response",
    () =>
      new Response("é", {
        status: 202,
        headers: [
          ["set-cookie", "a=1"],
          ["set-cookie", "b=2"],
        ],
      }),
  )
  .get("/relay", ({ req }) => fetch(req.query("url")))
  .get("/inner", () => hono.request("/users/7", {}, {}))
  .mount("/orgs/{org}/hono", hono);
