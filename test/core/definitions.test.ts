import { env, log, noContent, ok, routes, setCookie, z } from "mik-sdk";
import { testClient } from "mik-sdk/testing";
import { describe, expect, it } from "vitest";
import { readSize } from "../../protocol/sizes.ts";

const done = () => noContent();

describe("a mistake in the routes", () => {
  it.each([
    [() => routes().get("/a/{x}", done).get("/a/{y}/", done), "declared twice"],
    [() => routes().get("/users/:id", done), "write a parameter as {name}"],
    [() => routes().get("users", done), "must start with /"],
    [() => routes().get("/{*rest}/a", done), "continues after"],
    [() => routes().get("/{a}/{a}", done), "twice"],
    [() => routes().get("/a{*b}", done), "a segment is"],
    [() => routes().get("/{a", done), "a segment is"],
    [() => routes().get("/{a}{b}", done), "need text between them"],
    [() => routes().get("/{a}:x", done).get("/{b}:x", done), "declared twice"],
    [() => routes().get("/", { responses: { 99: z.string() } }, done), "no status"],
    [() => routes().get("/", { responses: { 404: {} } }, done), "response 404 of the route"],
    [() => routes().get("/", { returns: z.string(), responses: { 200: z.string() } }, done), "in both"],
    [() => routes().get("/", { body: z.string() }, done), "cannot have a body"],
    [() => routes().post("/", { body: { name: z.string() } }, done), "must be a schema"],
    [() => routes().get("/a/b", done).mount("/a", routes().get("/b", done)), "GET /a/b is declared twice"],
    [() => routes().get("/{id}", { path: z.object({ userId: z.string() }) }, done), "has no {userId}"],
  ])("is refused (%#)", async (make, message) => {
    await expect((async () => testClient(make()).request("/"))()).rejects.toThrow(message);
  });
});

it.each([
  ["1000", 1000],
  ["0", 0],
  ["512kb", 524_288],
  [" 50MB ", 52_428_800],
  ["1.5 GiB", 1_610_612_736],
  ["7b", 7],
])("reads the size %j", (setting, size) => expect(readSize("SIZE", setting, -1, expect.unreachable)).toBe(size));

it.each(["ten", "-1", "1.5", "1e6", "5 parsecs", "1,000"])(
  "reports the size %j by name and keeps the default",
  (setting) => {
    const reports = [];
    expect(readSize("SIZE", setting, 7, (message) => reports.push(message))).toBe(7);
    expect(reports).toEqual([expect.stringContaining("SIZE")]);
  },
);

async function run(work: () => unknown, variables: Record<string, string>) {
  const lines = [];
  const client = testClient(
    routes().get("/", () => ok(work())),
    { env: variables, onLog: (line) => lines.push(JSON.parse(line)) },
  );
  return { status: (await client.request("/")).status, lines };
}

it("names a setting that cannot be read, and never shows its value", async () => {
  for (const read of [() => env.int("A"), () => env.bool("A")]) {
    const { status, lines } = await run(read, { A: "hunter2" });
    expect([status, lines[0].msg]).toEqual([500, expect.stringContaining("variable A must be")]);
    expect(JSON.stringify(lines)).not.toContain("hunter2");
  }
});

it("logs from the level in MIK_LOG up, whatever the fields hold", async () => {
  const loop = { self: {} };
  loop.self = loop;
  const write = () =>
    ["debug", "info", "warn", "error"].map((level) => log[level](level, { loop, error: new Error("inner") }));
  const levels = async (MIK_LOG) => (await run(write, { MIK_LOG })).lines.map(({ msg }) => msg);
  expect(await levels("DEBUG")).toEqual(["debug", "info", "warn", "error"]);
  expect(await levels("warn")).toEqual(["warn", "error"]);
  expect(await levels("off")).toEqual([]);
  expect(await levels("loud")).toEqual([expect.stringContaining("MIK_LOG"), "info", "warn", "error"]);
  expect((await run(write, {})).lines[0]).toMatchObject({ loop: expect.any(String), error: { message: "inner" } });
});

it("refuses a cookie that would inject attributes or be dropped", () => {
  expect(() => setCookie("a;b", "1")).toThrow("name");
  expect(() => setCookie("a", "1", { path: "/; Secure" })).toThrow("Path");
  expect(() => setCookie("a", "x".repeat(5000))).toThrow("4096");
  expect(() => setCookie("__Host-a", "1", { domain: "example.com" })).toThrow("no domain");
  expect(setCookie("a", "1", { sameSite: "None", httpOnly: false })[1]).toBe("a=1; Secure; SameSite=None; Path=/");
});

it("uses another library's JSON Schema to convert text and to leave out fields", async () => {
  const foreign = (schema) => {
    const { validate, jsonSchema } = schema["~standard"];
    return { "~standard": { version: 1, vendor: "other", validate, jsonSchema } };
  };
  const spec = {
    query: foreign(z.object({ n: z.int(), on: z.array(z.boolean()) })),
    returns: foreign(z.object({ n: z.int(), on: z.array(z.boolean()).nullable() })),
  };
  const client = testClient(routes().get("/", spec, ({ query }) => ok({ ...query, secret: 1 })));
  expect(await (await client.request("/?n=1&on=no")).json()).toEqual({ n: 1, on: [false] });
});

it("leaves out undeclared fields in unions, records, tuples and intersections", async () => {
  const Point = z.object({ x: z.int() });
  const returns = z.object({
    either: z.array(z.union([z.object({ id: z.string(), a: z.int() }), z.object({ id: z.int() }), z.string()])),
    record: z.record(z.string(), Point),
    tuple: z.tuple([Point]),
    both: Point.and(z.object({ y: z.int() })),
    loose: z.looseObject({}),
    when: z.iso.datetime(),
  });
  const point = { x: 1, y: 2, secret: 3 };
  const value = {
    either: [{ id: 1, a: 1 }, { id: "s", a: 1, secret: 1 }, "t"],
    record: { k: point },
    tuple: [point, point],
    both: point,
    loose: point,
    when: new Date(0),
  };
  expect(await (await testClient(routes().get("/", { returns }, () => ok(value))).request("/")).json()).toEqual({
    ...{ either: [{ id: 1 }, { id: "s", a: 1 }, "t"], record: { k: { x: 1 } }, tuple: [{ x: 1 }] },
    ...{ both: { x: 1, y: 2 }, loose: point, when: "1970-01-01T00:00:00.000Z" },
  });
});
