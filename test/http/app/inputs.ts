import { bytes, ok, random, routes, type Schema, text, z } from "mik-sdk";
import { declared } from "./declared.ts";
import { parsers } from "./parsers.ts";

const Post = z.object({
  title: z.string().min(1).max(20),
  body: z.string().meta({ wireName: "bodyContent" }),
  email: z.email().optional(),
  slug: z
    .string()
    .regex(/^[a-z0-9-]+$/)
    .optional(),
  status: z.enum(["active", "inactive", "pending"]).default("pending"),
  qty: z.int().optional(),
  parent: z.int().nullable().optional(),
  tags: z
    .array(z.object({ label: z.string().min(2).meta({ wireName: "tag_label" }) }))
    .max(3)
    .optional(),
});

const Tree = z.object({
  get child() {
    return Tree.optional();
  },
});

const Nested = z
  .object({
    filter: z.object({ x: z.int(), pageSize: z.int().meta({ wireName: "page_size" }) }).partial(),
    a: z.array(z.int()),
    rows: z.array(z.object({ id: z.int(), tags: z.array(z.string()).optional() })),
    t: z.preprocess((value) => value === "true", z.boolean()),
    trimmed: z.preprocess((value) => (typeof value === "string" ? value.trim() : value), z.int()),
    email: z.email(),
    rank: z.int().nullable(),
    news: z.boolean(),
    at: z.date(),
    stamp: z.iso.datetime(),
  })
  .partial();

const Typed = z.object({
  at: z.date(),
  id: z.bigint(),
  tags: z.set(z.string()),
  seen: z.map(z.int(), z.date()),
});

/** The callbacks below that have run. The last one's message lists them. */
const calls: string[] = [];
const count = (name: string, result = true) => calls.push(name) > 0 && result;
const Counted = z.object({
  sync: z.string().refine(() => count("sync")),
  list: z.array(z.string().transform((item) => count("transform") && item)),
  inner: z.object({ n: z.int() }).refine(() => count("object")),
  later: z.string().refine(async () => count("async")),
  last: z.int().refine(() => count("last", false), { error: () => calls.splice(0).join() }),
});

const Bulk = z
  .object({
    users: z.array(z.object({ id: z.int(), name: z.string(), email: z.email() })),
    emails: z.array(z.email()),
    lists: z.record(z.string(), z.array(z.int())),
    checked: z.array(z.int().refine((n) => n > 0)).refine((list) => list.every((n) => n.toFixed())),
    strict: z.strictObject({}),
  })
  .partial();

/** A Standard Schema from no library. */
const evenCount: Schema<{ count: number }> = {
  "~standard": {
    version: 1,
    vendor: "test",
    validate: (value) => {
      const count = Number((value as { count?: unknown }).count);
      return count % 2 === 0
        ? { value: { count } }
        : { issues: [{ message: "must be even", path: [{ key: "count" }] }] };
    },
  },
};

const describe = async (file: File) => ({
  name: file.name,
  type: file.type,
  size: file.size,
  bytes: [...new Uint8Array(await file.arrayBuffer())],
});

export const inputs = routes()
  .mount("/declared", declared)
  .mount("/parsers", parsers)
  .get("/items/{id}", { path: z.object({ id: z.int().min(1) }) }, ({ path }) => ok(path))
  .get("/big/{id}", { path: z.object({ id: z.bigint() }) }, ({ path }) => ok({ id: path.id, next: path.id + 1n }))
  .get(
    "/search",
    {
      query: z.object({
        q: z.string().optional(),
        page: z.int().min(1).default(1),
        pageSize: z.int().max(100).default(20).meta({ wireName: "page_size" }),
        on: z.boolean().optional(),
        ratio: z.number().optional(),
        tag: z.array(z.string()).optional(),
        id: z.array(z.int()).optional(),
        since: z.date().optional(),
        limit: z.union([z.int(), z.literal("all")]).optional(),
        order: z.enum(["asc", "desc"]).optional(),
      }),
    },
    ({ query }) => ok(query),
  )
  .get("/required", { query: z.object({ qty: z.int() }) }, ({ query }) => ok(query))
  .get("/strict", { query: z.strictObject({ a: z.string().optional() }) }, ({ query }) => ok(query))
  .get("/link", { query: z.object({ to: z.url() }) }, ({ query }) => ok(query))
  .get("/fresh-default", { query: z.object({ id: z.string().default(() => random.uuid()) }) }, ({ query }) => ok(query))
  .get("/foreign", { query: evenCount }, ({ query }) => ok(query))
  .get(
    "/headers",
    {
      headers: z.object({ "X-Version": z.int(), flags: z.array(z.string()).optional().meta({ wireName: "x-flags" }) }),
    },
    ({ headers }) => ok(headers),
  )
  .get("/nested", { query: Nested }, ({ query }) => ok(query))
  .post("/nested", { form: Nested }, ({ form }) => ok(form))
  .get("/either/{id}", { path: z.object({ id: z.union([z.uuid(), z.int()]) }) }, ({ path }) => ok(path))
  .get("/ids/{ids}/{tags}", { path: z.object({ ids: z.array(z.int()), tags: z.array(z.string()) }) }, ({ path }) =>
    ok(path),
  )
  .post("/typed", { body: Typed, returns: Typed }, ({ body }) =>
    ok(body, {
      headers: {
        "x-types": Object.values(body)
          .map((value) => value.constructor.name)
          .join(),
      },
    }),
  )
  .post("/counted", { body: Counted }, () => ok(null))
  .post("/bulk", { body: Bulk }, () => ok(null))
  .post("/posts", { body: Post }, ({ body }) => ok(body))
  .post("/maybe", { body: z.object({ a: z.int() }).optional() }, ({ body }) => ok({ body: body ?? "none" }))
  .post("/tree", { body: Tree, returns: Tree }, ({ body }) => ok(body))
  .post(
    "/checked",
    { body: z.object({ name: z.string().refine(async (name) => name !== "taken", "is taken") }) },
    ({ body }) => ok(body),
  )
  .put(
    "/all/{id}",
    { path: z.object({ id: z.int() }), query: z.object({ v: z.int() }), body: z.object({ a: z.string() }) },
    ({ path, query, body }) => ok({ path, query, body }),
  )
  .post("/json", ({ req }) => ok({ value: req.json(), polluted: "admin" in {} }))
  .post("/text", ({ req }) => text(req.text()))
  .post("/echo", ({ req }) => bytes(req.bytes()))
  .post(
    "/form",
    {
      form: z.object({
        name: z.string(),
        age: z.int().optional(),
        agree: z.boolean().default(false),
        tag: z.array(z.string()).optional(),
      }),
    },
    ({ form }) => ok(form),
  )
  .post(
    "/upload",
    { form: z.object({ title: z.string().optional(), file: z.file().max(1000), more: z.array(z.file()).optional() }) },
    async ({ form }) =>
      ok({ title: form.title, file: await describe(form.file), more: form.more?.map((file) => file.name) }),
  )
  .post("/raw-form", async ({ req }) =>
    ok({ all: req.form().getAll("a"), text: await req.form().file("file")?.text() }),
  )
  .get("/request", ({ req }) =>
    ok({
      method: req.method,
      path: req.path,
      q: req.query("q"),
      all: req.queryAll("q"),
      header: req.header("X-Name"),
      headerAll: req.headerAll("x-name"),
      host: req.header("host"),
      cookie: req.cookie("b"),
      bearerToken: req.bearerToken,
      traceId: req.traceId,
      contentType: req.contentType,
      json: req.accepts("json"),
      best: req.accepts(["text/html", "application/json"]),
    }),
  );
