// A page whose rows the sidecar finishes and the route passes on as text, against one that the SDK finishes.
import { inspect } from "node:util";
import { ok, routes, z } from "mik-sdk";
import { pageOf, resource } from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";
import { sql } from "mik-sdk/sql";
import { testClient } from "mik-sdk/testing";
import { describe, expect, test, vi } from "vitest";
import { pageMembers, parseBesidePage } from "../../protocol/page-rows.ts";
import { useSidecars } from "../sql/through-db.ts";

const databases = useSidecars(async ({ table, rows, dialect }) => {
  const names = ['a"b\\', "Zoë\n今日", "😀 \u2028", null, '{"data":[]}'];
  await table(
    "things",
    "id INT PRIMARY KEY, name {text}, mark {text}, sold BOOLEAN, big BIGINT, price DECIMAL(10,2), seen {instant}, ratio FLOAT8, tags {json}",
    names.map((name, id) => ({
      id,
      name,
      mark: "the same",
      sold: id === 3 ? null : id % 2 === 0,
      big: 2n ** 60n + BigInt(id),
      price: `${id}.50`,
      seen: new Date(1_700_000_000_000 + id * 1100),
      ratio: id / 4,
      tags: { secret: id },
    })),
  );
  if (dialect === "postgres")
    await rows(sql`UPDATE things SET ratio = CASE id WHEN 3 THEN 'NaN'::float8 ELSE '-0' END WHERE id > 2`);
});

const defineThings = () =>
  resource("things", {
    fields: {
      id: "int",
      name: "string",
      mark: "string",
      sold: "bool",
      big: "bigint",
      price: { type: "decimal", scale: 2 },
      seen: "timestamp",
      ratio: "float",
      tags: "json",
    },
    defaultFields: ["id", "name", "mark", "sold", "big", "price", "seen"],
  });

const text = z.string().nullable();
const fields = {
  id: z.int(),
  name: text,
  mark: text,
  sold: z.boolean().nullable(),
  big: text,
  price: text,
  seen: text,
};
const { id, name: _, ...others } = fields;

const schemas = {
  none: undefined,
  "the same fields": pageOf(z.object(fields)),
  "another order, and more": pageOf(z.object({ ...others, extra: text, name: text, id, ratio: z.number() })),
  "fewer fields": pageOf(z.object({ id, ...others })),
  "no meta": z.object({ data: z.array(z.object(fields)) }),
  "meta first": z.object({ meta: z.object({ has_next: z.boolean() }), data: z.array(z.object(fields)) }),
  "a part of the JSON": pageOf(z.object({ ...fields, tags: z.object({}) })),
};

const handlers = {
  "passes it on": (page) => page,
  "changes a row": (page) => Object.assign(page.data[0] ?? {}, { name: "changed", password: "x" }) && page,
  "replaces the rows": (page) => Object.assign(page, { data: [{ id: 9 }] }),
  "changes the meta": (page) => Object.assign(page.meta, { has_next: true, password: "x" }) && page,
  "adds a member": (page) => Object.assign(page, { password: "x" }),
  "deletes the rows": (page) => delete page.data && page,
  "redefines the rows": (page) => Object.defineProperty(page, "data", { value: [] }),
  "freezes it": (page) => Object.freeze(page).data.reverse() && page,
  "copies it": (page) => ({ ...page }),
  "inherits from it": (page) => Object.create(page, { data: { value: [], enumerable: true } }),
};

/** The SDK's own `finish`, which a resource inside another object gets. */
const withoutSidecar = (things) => ({
  paged(query, options) {
    const paged = things.paged(query, options);
    return { ...paged, finish: (...rows) => paged.finish(...rows) };
  },
});

describe.each(databases)("$dialect", (database) => {
  function serve(returns, handle) {
    const things = defineThings();
    const spec = { query: things, ...(returns && { returns }) };
    const app = routes()
      .get("/short", spec, async ({ query }) => ok(handle(await db.page(things, query))))
      .get("/long", spec, async ({ query }) => ok(handle(await db.page(withoutSidecar(things), query))));
    const client = testClient(app, { env: database.env });
    return async (path: string) => {
      const response = await client.request(path);
      expect(response.status).toBe(200);
      return response.text();
    };
  }

  test("a handler sees the same page, and its links lead to the same pages", () =>
    database.run(async () => {
      const things = defineThings();
      const starts = [
        "limit=2",
        "limit=1&sort=-seen&count=true",
        "limit=2&offset=1",
        "id=99",
        "fields=ratio,id&limit=2",
      ];
      const seen = new Set([...starts, "fields=tags", "fields=id,name&id%5Bgt%5D=0&limit=3"]);
      for (const text of seen) {
        const query = things.parse(text);
        const [short, long] = await Promise.all([db.page(things, query), db.page(withoutSidecar(things), query)]);
        expect(inspect(short, { depth: 5 })).toBe(inspect(long, { depth: 5 }));
        expect(short).toStrictEqual(long);
        expect(Object.getOwnPropertyDescriptor(short, "data")).toEqual(Object.getOwnPropertyDescriptor(long, "data"));
        for (const link of [short.meta.next, short.meta.prev]) if (link) seen.add(link.slice(1));
      }
      expect(seen.size).toBeGreaterThan(20);
    }));

  test.each(Object.entries(schemas))("the response has the same bytes where returns has %s", async (_, returns) => {
    for (const [name, handle] of Object.entries(handlers).slice(0, database.dialect === "sqlite" ? undefined : 1)) {
      const get = serve(returns, handle);
      for (const query of ["", "?limit=2&count=true", "?fields=name,id", "?fields=id,tags", "?fields=ratio"]) {
        expect(await get(`/short${query}`), `${name} ${query}`).toBe(await get(`/long${query}`));
      }
    }
  });

  test.each(["none", "the same fields", "another order, and more"])(
    "with %s, the rows are not parsed",
    async (name) => {
      const get = serve(schemas[name], handlers["passes it on"]);
      const parse = vi.spyOn(JSON, "parse");
      const body = await get("/short");
      const parsed = parse.mock.calls.map(([text]) => text);
      parse.mockRestore();
      // The sidecar runs in this process too, and parses the rows as the database gave them.
      const rows = JSON.stringify(JSON.parse(body).data);
      expect(parsed.filter((text) => text.includes(rows))).toEqual([]);
      expect(parsed.some((text) => text.startsWith('{"status":"ok"'))).toBe(true);
    },
  );
});

test("the sidecar refuses a malformed page before it runs anything", async () => {
  const { env } = databases.find(({ dialect }) => dialect === "sqlite");
  for (const page of [null, { fields: [["__proto__", "id", "int"]], limit: 1, backwards: false }, { fields: [] }]) {
    const response = await fetch(`${env.MIKCAR_URL}/sql/batch`, {
      method: "POST",
      headers: { authorization: `Bearer ${env.SIDECAR_TOKEN}`, "content-type": "application/json" },
      body: JSON.stringify({ statements: [{ sql: "SELECT nonsense" }], typed: true, page }),
    });
    expect(await response.json()).toMatchObject({ status: 422, error: expect.stringContaining("page must have") });
  }
});

test("an answer whose JSON a proxy has written anew is parsed whole", () => {
  const rows = [{ name: 'Zoë 😀],"status":' }];
  const text = `{${pageMembers(JSON.stringify(rows))},"status":"ok"}`;
  expect(parseBesidePage(text)).toEqual({ page: JSON.stringify(rows), status: "ok" });
  for (const other of [text.replace("ë", "\\u00eb"), JSON.stringify(JSON.parse(text), null, 1)]) {
    expect(parseBesidePage(other)).toMatchObject({ page: rows, status: "ok" });
  }
});

test("a link is the same whether or not its filter is the one just read", () => {
  const things = defineThings();
  for (const text of ["id=1&name%5Blike%5D=a*", "id[eq]=1", "name=a|id=2", "id[in]=1&id[in]=2", "name=a%2Cb+c"]) {
    const query = things.parse(text);
    expect(things.format(query)).toBe(things.format({ ...query, filter: [...query.filter] }));
  }
});
