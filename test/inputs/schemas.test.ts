import { ok, Problem, routes, z } from "mik-sdk";
import { openapi } from "mik-sdk/openapi";
import { testClient } from "mik-sdk/testing";
import * as v from "valibot";
import { describe, expect, it } from "vitest";
import * as mini from "zod/mini";
import { z as z3 } from "zod3";
import { schemaWarnings } from "../../lib/sdk/openapi/warnings.js";

async function call(spec, handler, path = "/", init = {}) {
  const log = [];
  const { request } = testClient(routes().post("/", spec, handler), { onLog: (line) => log.push(line) });
  const response = await request(path, { method: "POST", ...init });
  return { status: response.status, body: await response.json(), log: log.join("") };
}

const fromQuery = (query, text) => call({ query }, (context) => ok(context.query), `/?${text}`);
const fromBody = (body, json) =>
  call({ body }, (context) => ok(context.body), "/", { body: Buffer.from(JSON.stringify(json)) });
const returned = (returns, value) => call({ returns }, () => ok(value));
const field = (schema) => z.object({ a: schema });

/** The same schema as another library would offer it. */
function foreign(schema) {
  const { validate, jsonSchema } = schema["~standard"];
  return { "~standard": { version: 1, vendor: "other", validate, jsonSchema } };
}

describe("text", () => {
  const split = (text) => text.split(",");
  it.each([
    [z.union([z.string().pipe(z.uuid()), z.int()]), "a=5", 5],
    [z.union([z.union([z.int().min(9), z.literal("x")]), z.string()]), "a=5", "5"],
    [z.xor([z.email(), z.boolean()]), "a=no", false],
    [z.union([z.int(), z.bigint()]), "a=9007199254740993", "9007199254740993"],
    [z.union([z.array(z.uuid()), z.array(z.int())]), "a=1&a=2", [1, 2]],
    [z.union([z.array(z.string()), z.string()]), "a=x", "x"],
    [z.union([z.object({ n: z.email() }), z.object({ n: z.int() })]), "a[n]=1", { n: 1 }],
    [z.preprocess(split, z.array(z.int())), "a=1,2", [1, 2]],
    [z.preprocess((text) => text || "none", z.string()), "a=", "none"],
    [z.preprocess((given) => ({ n: given.n + given.n }), z.object({ n: z.int() })), "a[n]=1", { n: 11 }],
    [z.stringbool(), "a=enabled", true],
    [z.coerce.boolean(), "a=false", false],
    [z.string().min(1).optional(), "a=", undefined],
    [
      z
        .email()
        .refine(async () => true)
        .optional(),
      "a=",
      undefined,
    ],
    [z.email().nullable(), "a=", null],
    [z.string().nullable(), "a=null", "null"],
    [z.int().nullish(), "a=null", null],
    [z.array(z.array(z.int())), "a=[[1],[2,3]]", [[1], [2, 3]]],
    [z.object({ "b.c": z.int() }), "a.b.c=1", { "b.c": 1 }],
    [z.unknown(), "a[b][]=1&a[c]=2", { b: ["1"], c: "2" }],
    [z.record(z.string(), z.int()), "a[__proto__]=1&a[constructor]=2", { constructor: 2 }],
  ])("is read by its schema (%#)", async (schema, text, a) => {
    expect((await fromQuery(field(schema), text)).body).toEqual({ a });
  });

  it("goes by the tag in a union of whole queries, and names the field of the nearest alternative", async () => {
    const query = z.union([
      z.object({ by: z.literal("name"), q: z.string() }),
      z.object({ by: z.literal("id"), q: z.int() }),
    ]);
    expect((await fromQuery(query, "by=name&q=5")).body).toEqual({ by: "name", q: "5" });
    expect((await fromQuery(query, "by=id&q=5")).body).toEqual({ by: "id", q: 5 });
    expect((await fromQuery(query, "by=id&q=x")).body.errors).toMatchObject([{ field: "q" }]);
  });

  it("keeps declared names that have brackets or dots", async () => {
    const query = z.object({ "page[size]": z.int(), "hub.mode": z.string(), "a[b]": z.array(z.int()) });
    expect((await fromQuery(query, "page[size]=1&hub.mode=x&a[b][]=2")).body).toEqual({
      "page[size]": 1,
      "hub.mode": "x",
      "a[b]": [2],
    });
  });

  it("nests ten levels and no more", async () => {
    const Tree = z.lazy(() => z.object({ a: Tree.optional(), n: z.int().optional() }));
    expect((await fromQuery(Tree, `a${"[a]".repeat(9)}[n]=1`)).status).toBe(200);
    expect((await fromQuery(Tree, `a${"[a]".repeat(10)}[n]=1`)).body.errors[0].message).toContain("deeper than 10");
  });

  it("is converted for a preprocessed query and for another library's union", async () => {
    const lower = (given) =>
      Object.fromEntries(Object.entries(given).map(([name, text]) => [name.toLowerCase(), text]));
    expect((await fromQuery(z.preprocess(lower, field(z.int())), "A=1")).body).toEqual({ a: 1 });
    expect((await fromQuery(foreign(field(z.union([z.uuid(), z.int()]))), "a=5")).body).toEqual({ a: 5 });
  });
});

describe("JSON", () => {
  it("gives a preprocessor what was sent, under property names", async () => {
    const inner = z.object({ myDate: z.date().meta({ wireName: "my_date" }), was: z.string() });
    const body = z.preprocess((given) => ({ ...given, was: typeof given.myDate }), inner);
    expect((await fromBody(body, { my_date: "2024-01-02" })).body).toEqual({
      myDate: "2024-01-02T00:00:00.000Z",
      was: "string",
    });
  });

  it("converts nothing that JSON can hold", async () => {
    for (const schema of [z.int(), z.boolean(), z.literal([1, 2n]), z.union([z.int(), z.date()])]) {
      expect((await fromBody(field(schema), { a: "1" })).status).toBe(400);
    }
  });

  it("takes a deep value of a recursive union whose alternatives overlap", async () => {
    const Node = z.lazy(() =>
      z.union([z.object({ next: Node.optional(), at: z.date() }), z.object({ next: Node.optional(), id: z.bigint() })]),
    );
    const deep = Array(100)
      .fill(0)
      .reduce((next) => ({ next, id: "1" }), undefined);
    expect((await fromBody(Node, deep)).body).toEqual(deep);
  });

  it("tries the next alternative in full after one with many faults", async () => {
    const body = z.union([z.array(z.int()), z.array(z.string())]);
    expect((await fromBody(body, Array(500).fill("a"))).body).toHaveLength(500);
    expect((await fromBody(body, [...Array(500).fill("a"), null])).status).toBe(400);
    expect((await fromBody(z.array(z.int().catch(0)), Array(500).fill("a"))).body).toEqual(Array(500).fill(0));
  });

  it("runs a refinement that throws once, and awaits Zod Mini's transform", async () => {
    let calls = 0;
    const refusing = z.string().refine(() => {
      calls++;
      throw new Problem({ status: 409 });
    });
    expect([(await fromBody(refusing, "a")).status, calls]).toEqual([409, 1]);
    expect(
      (
        await fromBody(
          mini.pipe(
            mini.string(),
            mini.transform(async (text) => text + text),
          ),
          "a",
        )
      ).body,
    ).toBe("aa");
  });
});

describe("returns", () => {
  it("sends a field only under an alternative that the value matches", async () => {
    const returns = z.union([
      z.object({ role: z.string() }),
      z.object({ role: z.string().startsWith("admin"), key: z.string() }),
    ]);
    expect((await returned(returns, { role: "guest", key: "k" })).body).toEqual({ role: "guest" });
    expect((await returned(returns, { role: "admin", key: "k" })).body).toEqual({ role: "admin", key: "k" });
  });

  it("sends a map with other keys as pairs, and filters through another library's allOf", async () => {
    const pairs = await returned(z.map(field(z.int()), z.int()), new Map([[{ a: 1, secret: 1 }, 2]]));
    expect(pairs.body).toEqual([[{ a: 1 }, 2]]);
    const json = { allOf: ["a", "b"].map((name) => ({ type: "object", properties: { [name]: {} } })) };
    const both = { "~standard": { version: 1, vendor: "other", validate() {}, jsonSchema: { output: () => json } } };
    expect((await returned(both, { a: 1, b: 2, secret: 3 })).body).toEqual({ a: 1, b: 2 });
  });

  it.each([
    ["a custom type", field(z.custom())],
    ["a transform that adds a field", field(z.object({ id: z.int() }).transform((user) => ({ ...user, secret: 1 })))],
    ["a schema that filters nothing", { "~standard": { version: 1, vendor: "own", validate: (value) => ({ value }) } }],
  ])("fails closed for %s, and the build warns", async (_name, returns) => {
    const { status, body, log } = await returned(returns, { a: { id: 1, secret: 1 } });
    expect([status, JSON.stringify(body).includes("secret")]).toEqual([500, false]);
    expect(log).toContain("cannot see");
    expect(schemaWarnings(routes().get("/a", { returns }, () => ok(1)))).toEqual([
      expect.stringMatching(/^GET \/a: `returns`/),
    ]);
  });
});

describe.each([
  [
    "Zod 3",
    z3.strictObject({ filter: z3.object({ x: z3.string() }).optional() }),
    z3.object({ id: z3.number(), tags: z3.set(z3.string()) }),
  ],
  [
    "valibot",
    v.strictObject({ filter: v.optional(v.object({ x: v.string() })) }),
    v.object({ id: v.number(), tags: v.set(v.string()) }),
  ],
])("a %s schema", (name, strict, returns) => {
  it("is named in a warning", () => {
    const warnings = schemaWarnings(
      routes().mount(
        "/v1",
        routes().get("/a", { query: strict, returns }, () => ok(1)),
      ),
    );
    expect(warnings).toEqual(
      ["query", "returns"].map((part) => expect.stringContaining(`GET /v1/a: \`${part}\` is a ${name} schema`)),
    );
  });

  it("gets nested text, and filters a response", async () => {
    const query = name === "valibot" ? v.object(strict.entries) : strict.strip();
    expect((await fromQuery(query, "filter[x]=1")).body).toEqual({ filter: { x: "1" } });
    expect((await returned(returns, { id: 1, tags: new Set(["a"]), secret: 1 })).body).toEqual({ id: 1, tags: ["a"] });
  });
});

describe("the document", () => {
  const operation = (app) =>
    Object.values(Object.values(openapi(app, { info: { name: "a", version: "1" } }).paths)[0])[0];
  const post = (spec, path = "/") => operation(routes().post(path, spec, () => ok(1)));
  const json = (schema) => ({ "application/json": { schema: expect.objectContaining(schema) } });

  it("warns of nothing in plain Zod", () => {
    const schema = z.object({ any: z.unknown(), at: z.date(), n: z.string().transform(Number).pipe(z.int()) });
    expect(schemaWarnings(routes().post("/", { body: schema, returns: schema }, () => ok(1)))).toEqual([]);
  });

  it("says how nested values, sets and maps travel", () => {
    const fields = z.object({
      one: field(z.int()).nullable(),
      many: z.array(field(z.int())),
      tags: z.set(z.int()).max(3).describe("Tags"),
    });
    const { parameters, requestBody } = post({ query: fields, form: fields });
    expect(parameters).toMatchObject([
      { name: "one", style: "deepObject", explode: true },
      { name: "many", content: json({ type: "array" }) },
      {
        name: "tags",
        description: "Tags",
        schema: { type: "array", items: { type: "integer" }, uniqueItems: true, maxItems: 3 },
      },
    ]);
    const asJson = { contentType: "application/json" };
    expect(Object.values(requestBody.content).map(({ encoding }) => encoding)).toEqual([
      { one: { style: "deepObject", explode: true }, many: asJson },
      { one: asJson, many: asJson },
    ]);
    expect(post({ returns: z.map(z.int(), z.boolean()) }).responses[200].content).toEqual(
      json({ type: "object", additionalProperties: { type: "boolean" } }),
    );
  });

  it("has other statuses, an app's own errors, streams and parameters beside text", () => {
    const spec = { responses: { 404: z.string().describe("No such book") } };
    expect(post(spec).responses[404]).toEqual({
      description: "No such book",
      content: { ...json({ type: "string" }), "application/problem+json": expect.anything() },
    });
    const own = operation(
      routes()
        .mount(
          "/",
          routes().get("/", spec, () => ok(1)),
        )
        .errorFormat(z.int(), () => ({ body: 1 })),
    );
    expect([404, "4XX", "5XX"].map((status) => own.responses[status].content)).toEqual(
      ["string", "integer", "integer"].map((type) => json({ type })),
    );
    expect(post({ events: z.int() }).responses[200].content).toEqual({
      "text/event-stream": { schema: { type: "string" }, "x-event-data": { type: "integer" } },
    });
    expect(post({ produces: "image/png" }).responses[200].content).toEqual({
      "image/png": { schema: { type: "string", format: "binary" } },
    });
    const { paths } = openapi(
      routes().get("/{a}.{b}:run", () => ok(1)),
      { info: { name: "a", version: "1" } },
    );
    expect(paths["/{a}.{b}:run"].get.parameters).toMatchObject([{ name: "a" }, { name: "b" }]);
  });

  it("lists optional authentication as an alternative", () => {
    const auth = (name, optional) =>
      Object.assign((_context, next) => next(), {
        security: { name, scheme: { type: "http", scheme: name }, optional },
      });
    const security = (...all) =>
      operation(all.reduce((app, one) => app.use(one), routes()).get("/", () => ok(1))).security;
    expect(security(auth("bearer", true))).toEqual([{ bearer: [] }, {}]);
    expect(security(auth("basic"), auth("bearer", true))).toEqual([{ basic: [], bearer: [] }, { basic: [] }]);
  });
});

describe("a value that would reach the handler changed", () => {
  it.each([
    [z.coerce.number(), "a=9007199254740993", "is too large to keep its digits"],
    [z.coerce.date(), "a=2024-02-30", "expected an ISO 8601 date, or a date and time with a zone"],
    [z.map(z.int(), z.string()), "a[1]=x&a[01]=y", "has two spellings of one key"],
  ])("is refused: %#", async (schema, text, message) => {
    expect((await fromQuery(field(schema), text)).body.errors).toEqual([{ field: "a", message }]);
  });

  it("is refused in a body, where z.coerce still reads other spellings", async () => {
    expect((await fromBody(z.coerce.date(), "2023-02-29T10:00:00Z")).status).toBe(400);
    expect((await fromBody(z.coerce.date(), "2 Jan 2024 00:00 GMT")).body).toBe("2024-01-02T00:00:00.000Z");
  });

  it("is no quoted item of a header", async () => {
    const init = { headers: { a: '"x,y", W/"z,", 5", 6,' } };
    const { body } = await call({ headers: field(z.array(z.string())) }, ({ headers }) => ok(headers), "/", init);
    expect(body.a).toEqual(['"x,y"', 'W/"z,"', '5"', "6", ""]);
  });
});

describe("a text that fits several alternatives", () => {
  const seen = [];
  const noted = (test) => (value) => seen.push(value) && test(value);
  const big = z.int().refine(noted((value) => value > 9));
  const either = z.union([big, z.string().refine(noted((text) => text !== "0"))]);
  const wrapped = z.int().transform(noted((value) => ({ value })));

  it.each([
    [either, "a=10", 10, [10]],
    [either, "a=5", "5", [5, "5"]],
    [either, "a=0", undefined, [0, "0"]],
    [z.array(either), "a=10&a=5&a=10", [10, "5", 10], [10, 5, 10, "5"]],
    [z.union([wrapped, z.string()]), "a=1", { value: 1 }, [1]],
    [z.union([z.int().refine(noted(async () => true)), z.string()]), "a=1", 1, [1]],
    [z.union([z.object({ n: either }), z.object({ n: z.boolean() })]), "a[n]=1", { n: "1" }, [1, "1"]],
    [z.preprocess((text) => text.trim(), either), "a=+10", 10, [10]],
  ])("reaches each callback once: %#", async (schema, text, value, calls) => {
    seen.length = 0;
    expect((await fromQuery(field(schema), text)).body.a).toEqual(value);
    expect(seen).toEqual(calls);
  });

  it("is judged anew for each request", async () => {
    let isAllowed = false;
    const query = field(z.union([z.int().refine(() => isAllowed), z.string()]));
    const { request } = testClient(routes().get("/", { query }, (context) => ok(context.query)));
    expect(await (await request("/?a=1")).json()).toEqual({ a: "1" });
    isAllowed = true;
    expect(await (await request("/?a=1")).json()).toEqual({ a: 1 });
  });
});
