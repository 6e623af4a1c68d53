import { ok, random, routes, time, z } from "mik-sdk";
import { bearerAuth, jwt } from "mik-sdk/middleware";
import { openapi } from "mik-sdk/openapi";
import * as queries from "mik-sdk/query";
import { describe, expect, it } from "vitest";
import { seeded } from "../support/random.ts";
import app from "./app.ts";
import { lint, validator } from "./support.ts";

const info = { name: "user-service", version: "1.2.3", description: "Keeps users", license: "MIT" };
const VERSIONS = ["3.0", "3.1"];
const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const generate = (routes, version) => openapi(routes, { info, version });
const operations = (document) => Object.values(document.paths).flatMap(Object.values);
const ids = (routes) => operations(generate(routes)).map(({ operationId }) => operationId);
const post = (spec, version) =>
  generate(
    routes().post("/", spec, () => ok(1)),
    version,
  );
const bodySchema = (document) => document.paths["/"].post.requestBody.content["application/json"].schema;
const schemaOf = (body, version) => bodySchema(post({ body }, version));

const document = generate(app);
const { schemas } = document.components;

describe("the document", () => {
  it("takes its info from the package, and is 3.0 unless 3.1 is asked for", () => {
    expect(document).toMatchObject({
      openapi: "3.0.3",
      info: { title: "user-service", version: "1.2.3", description: "Keeps users", license: { name: "MIT" } },
      servers: [{ url: "/" }],
    });
    expect(generate(app, "3.1").openapi).toBe("3.1.0");
    expect(openapi(routes(), { info: { name: "a", version: "1" } }).info).toEqual({ title: "a", version: "1" });
    expect(() => generate(app, "2.0")).toThrow("must be 3.0 or 3.1");
  });

  it("describes an operation whole", () => {
    const problem = { "application/problem+json": { schema: ref("ProblemDetails") } };
    const query = { in: "query", required: false };
    expect(document.paths["/users"].get).toEqual({
      operationId: "user_service.listUsers",
      tags: ["Users"],
      summary: "List users",
      parameters: [
        { name: "page", ...query, description: "From 1", schema: { type: "integer", minimum: 1, default: 1 } },
        { name: "limit", ...query, schema: { type: "integer", maximum: 100, default: 20 } },
        { name: "tag", ...query, schema: { type: "array", items: { type: "string" } } },
      ],
      responses: {
        200: {
          description: "Success",
          content: { "application/json": { schema: { type: "array", items: ref("User") } } },
        },
        "4XX": { description: "Client Error", content: problem },
        "5XX": { description: "Server Error", content: problem },
      },
      security: [],
    });
  });

  it("has statuses, deprecation and extensions, and no hidden route", () => {
    expect(document.paths["/users"].post.responses[201].description).toBe("Created");
    expect(document.paths["/users/{id}"].delete.responses[204]).toEqual({ description: "No Content" });
    expect(document.paths["/users/{id}"].delete.deprecated).toBe(true);
    expect(document.paths["/users/{id}"].get["x-cost"]).toBe(2);
    expect(Object.keys(document.paths).filter((path) => /internal|docs|linked/.test(path))).toEqual([]);
  });

  it("gives a mount's parameters, one spelling a path, remainders and headers", () => {
    expect(document.paths["/orgs/{org}/items/{id}"].get.parameters).toEqual([
      { name: "org", in: "path", required: true, schema: { type: "string" } },
      { name: "id", in: "path", required: true, schema: { type: "integer" } },
    ]);
    expect(document.paths["/users/{id}"].delete.parameters).toMatchObject([{ name: "id" }]);
    expect(document.paths["/files/{path}"].get.parameters).toMatchObject([
      { name: "path", in: "path" },
      { name: "x-version", in: "header", required: true, schema: { type: "integer" } },
    ]);
  });

  it("offers a form in both encodings, or as multipart if it has a file", () => {
    expect(Object.keys(document.paths["/votes"].post.requestBody.content)).toEqual([
      "application/x-www-form-urlencoded",
      "multipart/form-data",
    ]);
    const file = { type: "string", format: "binary", maxLength: 1000 };
    expect(document.paths["/uploads"].post.requestBody.content).toEqual({
      "multipart/form-data": {
        schema: { type: "object", properties: { title: { type: "string" }, file }, required: ["title", "file"] },
        encoding: { file: { contentType: "text/plain, text/csv" } },
      },
    });
  });

  it("takes security from the middleware in front of each route", () => {
    expect(document.paths["/secret"].get.security).toEqual([{ bearerAuth: [] }]);
    expect(document.paths["/ops/restart"].post.security).toEqual([{ basicAuth: [], jwtCookie: [] }]);
    expect(document.components.securitySchemes).toEqual({
      basicAuth: { type: "http", scheme: "basic" },
      bearerAuth: { type: "http", scheme: "bearer" },
      jwtCookie: { type: "apiKey", in: "cookie", name: "session" },
    });
  });

  it("keeps different schemes of one name apart", () => {
    const guarded = (middleware) =>
      routes()
        .use(middleware)
        .get("/", () => ok(1));
    const two = routes()
      .mount("/a", guarded(jwt({ secret: "", cookie: "a" })))
      .mount("/b", guarded(jwt({ secret: "", cookie: "b" })))
      .mount("/c", guarded(bearerAuth({ token: "c" })))
      .mount("/d", guarded(bearerAuth({ token: "d" })));
    expect(operations(generate(two)).flatMap(({ security }) => Object.keys(security[0]))).toEqual([
      "jwtCookie",
      "jwtCookie2",
      "bearerAuth",
      "bearerAuth",
    ]);
  });

  it("takes apart unions, intersections and named objects for parameters", () => {
    const Base = z.object({ a: z.int() }).meta({ id: "Base" });
    const either = z.union([z.object({ k: z.literal("x"), x: z.int() }), z.object({ k: z.literal("y") })]);
    const made = post({ query: Base.and(either).and(z.object({ where: z.object({ id: z.int() }) })) });
    const { parameters } = made.paths["/"].post;
    expect(Object.fromEntries(parameters.map(({ name, required }) => [name, required]))).toEqual({
      a: true,
      k: true,
      x: false,
      where: true,
    });
    expect(parameters.find(({ name }) => name === "where")).toMatchObject({
      style: "deepObject",
      explode: true,
      schema: { type: "object" },
    });
    expect(Object.keys(made.components.schemas)).toEqual(["ProblemDetails"]);
  });

  it("lists the parameters of a resource", () => {
    expect(document.paths["/books"].get.parameters).toContainEqual(
      expect.objectContaining({ name: "title", in: "query", style: "deepObject" }),
    );
  });
});

describe("names", () => {
  const anonymous = () => () => ok(1);

  it("of anonymous handlers come from the method and path, whatever else is declared", () => {
    const some = routes().get("/", anonymous()).get("/users/{id}", anonymous()).get("/日", anonymous());
    expect(ids(some)).toEqual(["user_service.get_root", "user_service.get_users_by_id", "user_service.get_u65e5"]);
    expect(ids(routes().put("/first", anonymous()).mount("/", some)).slice(1)).toEqual(ids(some));
  });

  it("stay unique when handlers, paths or mounts repeat", () => {
    const list = () => ok(1);
    const child = routes().get("/x", { operationId: "x" }, anonymous());
    const made = routes()
      .get(["/a", "/b"], list)
      .get("/c-d", anonymous())
      .get("/c/d", anonymous())
      .mount("/v1", child)
      .mount("/v2", child);
    const names = ["list", "get_b", "get_c_d", "get_c_d2"].map((name) => `user_service.${name}`);
    expect(ids(made)).toEqual([...names, "x", "user_service.get_v2_x"]);
  });

  it("given twice are refused", () => {
    const twice = routes().get("/a", { operationId: "x" }, anonymous()).get("/b", { operationId: "x" }, anonymous());
    expect(() => generate(twice)).toThrow('GET /a and GET /b have the same operationId, "x"');
    const [a, b] = [z.string(), z.int()].map((schema) => schema.meta({ id: "Same" }));
    expect(() => post({ body: z.object({ a, b }) })).toThrow('"Same"');
  });

  it("of tags pass over api, versions and parameters", () => {
    const made = routes().get(["/", "/api/v2/line-items", "/{org}/teams"], anonymous());
    expect(operations(generate(made)).map(({ tags }) => tags)).toEqual([["Default"], ["Line Items"], ["Teams"]]);
  });
});

describe("schemas", () => {
  it("show descriptions, bounds, enums, defaults, extensions and wire names", () => {
    expect(schemas.NewUser).toEqual({
      type: "object",
      required: ["name", "email"],
      properties: {
        name: { type: "string", minLength: 1, maxLength: 100, description: "The name to show" },
        email: { type: "string", format: "email", "x-sensitive": true, example: "ada@example.com" },
        role: { type: "string", enum: ["admin", "member"], default: "member" },
        nick_name: { type: "string", nullable: true },
      },
    });
    expect(schemas.User.required).toEqual(["name", "email", "role", "id", "created_at"]);
    expect(schemas.User.properties).toMatchObject({
      id: { type: "string", format: "int64" },
      created_at: { type: "string", format: "date-time" },
      login: { deprecated: true, description: "Use `email`" },
    });
    expect(schemas.Shape.discriminator).toEqual({
      propertyName: "kind",
      mapping: { circle: ref("Circle").$ref, line: ref("Line").$ref },
    });
  });

  it.each(VERSIONS)("admit null beside a recursive reference in %s", (version) => {
    const isItem = validator(generate(app, version), ref("Item"));
    const item = (parent) => ({ id: 1, status: null, parent, children: [] });
    expect([null, item(null), {}, item({}), 1].map((parent) => isItem(item(parent)))).toEqual([
      true,
      true,
      false,
      false,
      false,
    ]);
  });

  it("name a recursive schema that has no id after its route", () => {
    const Tree = z.lazy(() => z.object({ kids: z.array(Tree) }));
    const made = post({ body: Tree });
    expect(bodySchema(made)).toEqual(ref("PostRootBody"));
    expect(made.components.schemas.PostRootBody.properties.kids.items).toEqual(ref("PostRootBody"));
  });

  it("split a name where request and response differ, and all that refers to it", () => {
    const Inner = z.object({ n: z.int().default(1) }).meta({ id: "Inner" });
    const Outer = z.object({ inner: Inner, same: z.string().meta({ id: "a/b c" }) }).meta({ id: "Outer" });
    const { schemas } = post({ body: Outer, returns: Outer }).components;
    expect(Object.keys(schemas)).toEqual(["Inner", "InnerInput", "Outer", "OuterInput", "ProblemDetails", "a_b_c"]);
    expect(schemas.OuterInput.properties).toEqual({ inner: ref("InnerInput"), same: ref("a_b_c") });
    expect([schemas.Inner.required, schemas.InnerInput.required]).toEqual([["n"], undefined]);
  });

  it("keep what stands beside a reference", () => {
    const Named = z.object({ aB: z.int().meta({ wireName: "a_b" }) }).meta({ id: "Named" });
    expect(schemaOf(Named.describe("Mine"))).toEqual({ description: "Mine", allOf: [ref("Named")] });
    expect(schemaOf(Named.describe("Mine"), "3.1")).toEqual({ description: "Mine", ...ref("Named") });
  });

  it.each([
    ["a generated default", z.string().default(() => random.uuid()), { type: "string" }],
    ["the time as a default", z.string().default(time.nowIso), { type: "string" }],
    [
      "a bigint's default and example",
      z
        .bigint()
        .default(5n)
        .meta({ examples: [7n] }),
      { type: "string", pattern: "^-?\\d+$", default: "5", example: "7" },
    ],
    ["a bigint literal", z.literal(5n), { type: "string", enum: ["5"] }],
    ["a pattern with a flag", z.string().regex(/^a$/i), { type: "string" }],
    ["a NUL in a pattern", z.string().regex(/^[^\0]\\0$/), { type: "string", pattern: "^[^\\x00]\\\\0$" }],
    ["a prefix", z.string().startsWith("a"), { type: "string", pattern: "^a.*" }],
    ["a frozen value", z.string().readonly(), { type: "string" }],
    [
      "foreign metadata",
      z.string().meta({ label: "a", x_deprecated_reason: "b" }),
      { type: "string", "x-deprecated-reason": "b" },
    ],
    ["a transform", z.string().transform(Number), { type: "string" }],
    ["a bigint fallback", z.bigint().catch(5n), { type: "string", pattern: "^-?\\d+$", default: "5" }],
    [
      "a record with fixed keys",
      z.record(z.enum(["a"]), z.int()),
      { type: "object", properties: { a: { type: "integer" } }, required: ["a"], additionalProperties: false },
    ],
    ["a custom type", z.custom(), {}],
    [
      "a default with wire names",
      z.object({ aB: z.int().meta({ wireName: "a_b" }) }).default({ aB: 1 }),
      { type: "object", properties: { a_b: { type: "integer" } }, required: ["a_b"], default: { a_b: 1 } },
    ],
  ])("cope with %s", (_name, schema, expected) => {
    expect(schemaOf(schema)).toEqual(expected);
  });

  it("mark an optional body, and leave out a void response", () => {
    const { requestBody, responses } = post({ body: z.object({}).optional(), returns: z.void() }).paths["/"].post;
    expect(requestBody.required).toBe(false);
    expect(responses[200]).toEqual({ description: "Success" });
  });

  it("come from any Standard Schema that offers JSON Schema", () => {
    const foreign = (json) => ({
      "~standard": {
        version: 1,
        vendor: "other",
        validate: (value) => ({ value }),
        jsonSchema: json && { input: () => json },
      },
    });
    const made = post({
      body: foreign({
        type: "object",
        properties: { next: { $ref: "#" }, n: { $ref: "#/$defs/N" } },
        $defs: { N: { type: ["integer", "null"] } },
      }),
    });
    expect(made.components.schemas).toMatchObject({
      PostRootBody: { properties: { next: ref("PostRootBody"), n: ref("N") } },
      N: { type: "integer", nullable: true },
    });
    expect(schemaOf(foreign(undefined))).toEqual({});
  });
});

/** A schema with a value that it takes. */
function arbitrary(random, depth, names) {
  const inner = () => arbitrary(random, depth - 1, names);
  const wrap = (make) => () => make(inner(), inner());
  const leaves = [
    () => [z.string().min(1), "a"],
    () => [z.int().gt(0).lt(9), 3],
    () => [z.boolean(), true],
    () => [z.null(), null],
    () => [z.enum(["a", "b"]), "b"],
    () => [z.literal([1, "x"]), "x"],
  ];
  const nodes = [
    wrap(([schema, value]) => [schema.nullable(), random.chance(0.5) ? null : value]),
    wrap(([schema, value]) => [z.array(schema), [value]]),
    wrap(([schema, value]) => [z.record(z.string(), schema), { key: value }]),
    wrap(([schema, value]) => [schema.meta({ id: `S${names.next++}` }), value]),
    wrap(([schema, value]) => [schema.describe("Text"), value]),
    wrap(([a, value], [b]) => [z.object({ a, b: b.optional() }), { a: value }]),
    wrap(([a], [b, value]) => [z.union([a, b]), value]),
    wrap(([a, value]) => [z.tuple([a, a]), [value, value]]),
  ];
  return random.pick(depth > 0 ? nodes : leaves)();
}

it.each(VERSIONS)("a %s schema takes the values that Zod takes, and no others", (version) => {
  const random = seeded(26);
  for (let round = 0; round < 120; round++) {
    const [schema, sample] = arbitrary(random, random.int(0, 3), { next: 0 });
    const made = post({ body: schema }, version);
    const accepts = validator(made, bodySchema(made));
    for (const value of [
      sample,
      null,
      "",
      "a",
      0,
      3,
      true,
      [],
      [null],
      {},
      { a: null },
      arbitrary(random, 2, { next: 0 })[1],
    ]) {
      expect(accepts(value), JSON.stringify([value, bodySchema(made), made.components])).toBe(
        schema.safeParse(value).success,
      );
    }
  }
});

describe("redocly lint", () => {
  const everything = routes().mount("/", app);
  const fields = { id: "int", name: "string", born: "timestamp" };
  for (const [name, syntax] of Object.entries(queries).filter(([, exported]) => exported.operators)) {
    const query = queries.resource("rows", { key: "id", syntax, fields });
    everything.get(`/by-${name}`, { query, returns: queries.pageOf(z.object({ id: z.int() })) }, () => ok(1));
  }
  everything.head("/café", { query: z.record(z.string(), z.int()) }, () => ok(1));

  it.each(VERSIONS)("finds nothing in %s", async (version) => {
    const made = generate(everything, version);
    expect(made.paths).toHaveProperty("/by-postgrest");
    expect(await lint(made)).toEqual([]);
  });

  it("finds a broken reference", async () => {
    expect(await lint({ ...document, components: { ...document.components, schemas: {} } })).toContainEqual(
      expect.stringContaining("no-unresolved-refs"),
    );
  });
});
