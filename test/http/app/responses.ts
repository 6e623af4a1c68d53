import * as mik from "mik-sdk";

const { ok, text, z } = mik;

const User = z.object({
  id: z.string(),
  displayName: z.string().meta({ wireName: "display_name" }),
  pets: z.array(
    z.discriminatedUnion("kind", [
      z.object({ kind: z.literal("cat"), lives: z.int() }),
      z.object({ kind: z.literal("dog") }),
    ]),
  ),
  boss: z.object({ id: z.string() }).nullable(),
});
const secretive = {
  id: "1",
  displayName: "Ada",
  passwordHash: "secret",
  pets: [
    { kind: "cat" as const, lives: 9, chip: "secret" },
    { kind: "dog" as const, lives: 1 },
  ],
  boss: { id: "2", salary: "secret" },
};
const shared = ok({ shared: true });

const answers: Record<string, () => mik.HttpResponse> = {
  ok: () => ok({ a: 1 }, { headers: { "X-Extra": "1" } }),
  created: () => mik.created("/things/é 1", { id: 1 }),
  "created-empty": () => mik.created("/things/2"),
  accepted: () => mik.accepted(),
  "no-content": () => mik.noContent(),
  "body-on-204": () => text("stray", { status: 204 }),
  "body-on-304": () => text("stray", { status: 304 }),
  redirect: () => mik.redirect("/elsewhere"),
  permanent: () => mik.redirect("/a\r\nx-evil: 1", 308),
  html: () => mik.html`<p>${"<b>&"}</p>${[mik.html`<i>${"'"}</i>`]}`,
  csv: () => text("a,b", { headers: [["Content-Type", "text/csv"]] }),
  bigint: () => ok({ id: 9007199254740993n }),
  "lone-surrogate": () => text("a\ud800b", { headers: { "x-odd": "a\ud800b" } }),
  "bad-request": () => mik.badRequest("No good"),
  unauthorized: () => mik.unauthorized(),
  "not-found": () => mik.notFound(),
  problem: () =>
    mik.error({
      status: 429,
      detail: "Slow down",
      type: "urn:x",
      instance: "/i",
      meta: { retry: 3, status: 200 },
      headers: { "retry-after": "3" },
    }),
  guard: () => {
    mik.guard(false, 422, "Guarded");
  },
  ensure: () => ok([mik.ensure(0, 404), mik.ensure(null, 404, "Gone")]),
  cookies: () => ok(null, { headers: [mik.setCookie("a", "x; Domain=evil é", { maxAge: 60 }), mik.deleteCookie("b")] }),
  "hop-by-hop": () =>
    text("kept", {
      headers: { connection: "keep-alive", "transfer-encoding": "chunked", "content-length": "999", "x-kept": "é" },
    }),
  "line-break": () => text("whole", { headers: { "x-split": "a\r\nx-evil: 1", "bad name": "1", "x-kept": "1" } }),
  "huge-header": () => text("", { headers: { "x-huge": "a".repeat(300_000) } }),
  "throw-error": () => {
    throw new Error("boom");
  },
  "throw-text": () => {
    throw "x";
  },
  nothing: () => undefined as never,
  circular: () => {
    const loop: unknown[] = [];
    loop.push(loop);
    return ok(loop);
  },
};

export const responses = mik
  .routes()
  .get("/{name}", ({ path }) => answers[path.name]())
  .get("/async/{name}", async ({ path }) => {
    await mik.time.sleep(1);
    return answers[path.name]();
  })
  .get("/status/{code}", ({ path }) => text("odd", { status: Number(path.code) }))
  .get("/size/{size}", { path: z.object({ size: z.int() }) }, ({ path }) =>
    mik.bytes(new Uint8Array(path.size).fill(97)),
  )
  .get("/user", { returns: User }, () => ok(secretive))
  .get("/users", { returns: z.array(User), status: 203 }, async () => ok([secretive]))
  .get("/mismatch", { returns: z.object({ id: z.string() }) }, () => ok({ id: secretive } as never))
  .use(async ({ req }, next) => (await next()).withHeaders([mik.setCookie("who", req.query("who") ?? "")]))
  .get("/shared", () => shared);
