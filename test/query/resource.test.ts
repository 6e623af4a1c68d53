import { z } from "mik-sdk";
import { mongo, postgrest, resource, segments, symbols } from "mik-sdk/query";
import { Cursor, sql } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { seeded } from "../support/random.ts";
import { fetchPage, idsFor, mistake, refusal, useDatabases } from "./support.ts";

const uuid = (digit: number) => `0000000${digit}-0000-4000-8000-00000000000a`;
const random = seeded(5);
const maybe = <T>(values: T[]) => random.pick([null, ...values]);
const sortRows = Array.from({ length: 18 }, (_, index) => ({
  id: index + 1,
  org_id: maybe([1, 2, 3]),
  name: maybe(["a", "B", "é", ""]),
  small: maybe([-1, 2]),
  big: maybe([9007199254740993n, 9007199254740992n, 10n, 9n]),
  price: maybe(["10.50", "9.99", "-0.01"]),
  score: maybe([0.1, 0.30000000000000004, 0.3, 1e300]),
  weight: maybe([0.1, 1.2345678]),
  active: maybe([true, false]),
  day: maybe(["2024-02-29", "1999-12-31"]),
  at: maybe(["2024-01-15 10:30:00.500100", "2024-01-15 10:30:00.500200", "2024-01-15 10:30:00"]),
  token: maybe([uuid(1), uuid(2)]),
  level: maybe(["low", "high"]),
  profile: {
    vip: maybe([true, false]),
    rank: maybe([2, 10, 1.5, "x"]),
    city: maybe(["x", "y"]),
    seen: maybe(["2024-01-01T10:00:00+02:00", "2024-01-01T09:00:00.000001Z"]),
  },
}));

const databases = useDatabases(async (database) => {
  const { dialect } = database;
  if (dialect === "postgres") await database.rows(sql`CREATE TYPE level AS ENUM ('low', 'high')`);
  const level = { postgres: "level", sqlite: "TEXT", mysql: "ENUM('low', 'high')" }[dialect];
  const columns = `id INT, org_id INT, name {text}, small SMALLINT, big BIGINT, price DECIMAL(12,2), score {float}, weight {real}, active BOOLEAN, day {date}, at {time}, token {uuid}, level ${level}, tags {texts}, bigs {bigints}, profile {json}`;
  await database.table("sorted", columns, sortRows);
  await database.table("users", columns, [
    {
      ...{
        id: 1,
        org_id: 1,
        name: "Ada",
        small: 3,
        big: 9007199254740993n,
        price: "10.50",
        score: 0.1,
        active: true,
        day: "2024-02-29",
      },
      // SQLite keeps whichever spelling it is given.
      at: dialect === "sqlite" ? "2024-01-15T12:30:00.5001+02:00" : "2024-01-15 10:30:00.500100",
      ...{ token: uuid(1), level: "low", tags: ["a", "b", "a"], bigs: [1, 2] },
      profile: { city: "York", rank: 5, vip: true, seen: "2024-01-01T10:00:00+02:00", langs: ["en", "fr"] },
    },
    {
      id: 2,
      org_id: 2,
      name: "Bo",
      big: 9007199254740992n,
      active: false,
      at: "2024-01-15 10:30:00.999999",
      level: "high",
      tags: ["b"],
      profile: { rank: "high", vip: false },
    },
    { id: 3, org_id: 9, name: "Cy", tags: [] },
    { id: 4 },
  ]);
  await database.rows(
    sql`UPDATE users SET bigs = ${dialect === "postgres" ? "{9007199254740993}" : "[9007199254740993]"} WHERE id = 1`,
  );
  await database.table("orgs", "id INT, name {text}, country_id INT", [
    { id: 1, name: "Acme", country_id: 1 },
    { id: 2 },
    { id: 3, name: "Zed" },
  ]);
  await database.table("countries", "id INT, name {text}", [{ id: 1, name: "Peru" }]);
  await database.table("posts", "id INT, user_id INT, title {text}, hidden BOOLEAN", [
    { id: 1, user_id: 1, title: "x", hidden: false },
    { id: 2, user_id: 1, title: "x", hidden: false },
    { id: 3, user_id: 2, title: "y", hidden: false },
    { id: 4, user_id: 3, title: "x", hidden: true },
  ]);
});

const inProfile = (type: string, key: string) => ({ type, column: "profile", path: [key] });
const definition = {
  links: {
    org: { table: "orgs", column: "org_id" },
    country: { table: "countries", link: "org", column: "country_id" },
    posts: { table: "posts", column: "id", references: "user_id", many: true, filter: { hidden: false } },
  },
  fields: {
    id: "int",
    name: "string",
    small: "smallint",
    big: "bigint",
    price: { type: "decimal", scale: 2 },
    score: "float",
    weight: "real",
    active: "bool",
    day: "date",
    at: "timestamp",
    token: "uuid",
    level: { type: "enum", values: ["low", "high"] },
    tags: { type: "string[]", maxIndex: 2 },
    bigs: "bigint[]",
    profile: "json",
    city: inProfile("string", "city"),
    rank: inProfile("int", "rank"),
    vip: inProfile("bool", "vip"),
    seen: inProfile("timestamp", "seen"),
    langs: inProfile("string[]", "langs"),
    org: { type: "string", link: "org", column: "name" },
    country: { type: "string", link: "country", column: "name" },
    post: { type: "string", link: "posts", column: "title" },
  },
};
const users = resource("users", definition);
const sorted = resource("sorted", definition);

describe.each(databases)("on $dialect", (database) => {
  test("a finished row is the same on every database", async () => {
    const { data } = await fetchPage(database, users, "id[in]=1,4");
    expect(data[0]).toEqual({
      ...{
        id: 1,
        name: "Ada",
        small: 3,
        big: "9007199254740993",
        price: "10.50",
        score: 0.1,
        weight: null,
        active: true,
      },
      ...{ day: "2024-02-29", at: "2024-01-15T10:30:00.500100Z", token: uuid(1), level: "low", tags: ["a", "b", "a"] },
      bigs: ["9007199254740993"],
      profile: { city: "York", rank: 5, vip: true, seen: "2024-01-01T10:00:00+02:00", langs: ["en", "fr"] },
      ...{ city: "York", rank: 5, vip: true, seen: "2024-01-01T08:00:00.000Z", langs: ["en", "fr"] },
    });
    expect(Object.values(data[1]).filter((value) => value !== null)).toEqual([4]);
    expect((await fetchPage(database, users, "fields=org,country,tags.2&limit=2")).data).toEqual([
      { org: "Acme", country: "Peru", "tags.2": "b" },
      { org: null, country: null, "tags.2": null },
    ]);
  });

  test.each([
    ["small[gt]=-32768&small[lt]=32767", [1]],
    ["big=9007199254740993", [1]],
    ["big[lt]=9007199254740993", [2]],
    ["price=10.5", [1]],
    ["price[between]=9.99,10.500000000000001", [1]],
    ["score=0.1&score[lt]=1e+308", [1]],
    ["active=no", [2]],
    ["active[not]=true", [2, 3, 4]],
    ["day[gte]=2024-02-29", [1]],
    ["at=2024-01-15T10:30:00.5001Z", [1]],
    ["at[gt]=2024-01-15T11:30:00.5001+01:00", [2]],
    ["at[in]=2024-01-15T10:30:00.999999Z,0001-01-01,9999-12-31", [2]],
    [`token=${uuid(1).toUpperCase()}`, [1]],
    ["level[in]=high", [2]],
    ["tags=a", [1]],
    ["tags=a&tags=b", [1]],
    ["tags[in]=a,b", [1, 2]],
    ["tags[ne]=a", [2, 3, 4]],
    ["tags[is]=null", [4]],
    ["tags.1=b", [2]],
    ["bigs=9007199254740993", [1]],
    ["bigs=9007199254740992", []],
    ["profile[not]=null", [1, 2]],
    ["city[ilike]=y*", [1]],
    ["rank[gte]=5", [1]],
    ["vip=false", [2]],
    ["seen=2024-01-01T08:00:00Z", [1]],
    ["langs=fr", [1]],
    ["org=Acme", [1]],
    ["org[is]=null", [2, 3, 4]],
    ["org[ne]=Zed", [1]],
    ["org[nlike]=Z*", [1]],
    ["country=Peru|name=Cy", [1, 3]],
    ["post=x", [1]],
    ["post[ne]=x", [2, 3, 4]],
    ["post[is]=null", [3, 4]],
    ["sort=-country,-id", [4, 3, 2, 1]],
  ])("%s", async (text, ids) => {
    expect(await idsFor(database, users, text)).toEqual(ids);
    expect(await database.rows(users.count(users.parse(text))).then(([row]) => Number(row.count))).toBe(ids.length);
  });

  test("a value beyond a column narrower than its field is no error", async () => {
    const wide = resource("users", { fields: { id: "bigint", small: "int", weight: "float" } });
    const text = "id[lt]=9007199254740993&small[nin]=40000,1&weight[gt]=1e-300|weight[lt]=1e300|weight[is]=null";
    expect(await idsFor(database, wide, text)).toEqual([1]);
    expect(wide.hash(wide.parse("small=40000"))).toBe(wide.hash(wide.parse("small=1")));
  });

  test("the trusted filter holds whatever the query says", async () => {
    expect(await idsFor(database, users, "id=1|id=2", { filter: { org_id: 2 } })).toEqual([2]);
  });

  test("a field that hides a column's name still sorts by its own column", async () => {
    const swapped = resource("users", {
      fields: { id: "int", name: { type: "int", column: "org_id" }, label: { type: "string", column: "name" } },
    });
    expect(await idsFor(database, swapped, "sort=-label&name[gt]=0")).toEqual([3, 2, 1]);
    const flipped = resource("users", {
      fields: { id: "int", name: { type: "int", expression: "-id" }, label: { type: "string", column: "name" } },
    });
    expect(await idsFor(database, flipped, "sort=label")).toEqual([1, 2, 3, 4]);
  });

  test.each([
    "name",
    "small",
    "big",
    "price",
    "score",
    "weight",
    "active",
    "day",
    "at",
    "token",
    "level",
    "city",
    "rank",
    "seen",
    "org",
  ])("links walk every row once by %s, both ways, in the order that Postgres gives", async (field) => {
    for (const sort of [field, `-${field},vip`]) {
      const expected = await idsFor(databases[0], sorted, `sort=${sort}`);
      const pages = [await fetchPage(database, sorted, `sort=${sort}&limit=4&fields=id&id[gt]=0`)];
      while (pages.at(-1).meta.next && pages.length < 9)
        pages.push(await fetchPage(database, sorted, pages.at(-1).meta.next));
      expect(pages.flatMap(({ data }) => data)).toEqual(expected.map((id) => ({ id })));
      for (let index = pages.length - 1; index > 0; index--) {
        expect(await fetchPage(database, sorted, pages[index].meta.prev)).toEqual(pages[index - 1]);
      }
      expect(await idsFor(database, sorted, pages[2].meta.prev)).toEqual(expected.slice(4, 8));
    }
  });

  test("a cursor with any value in it is refused or runs", async () => {
    const values = [
      "x",
      "",
      "1e999",
      "1e-999",
      "99999999999999999999",
      "NaN",
      "infinity",
      "2023-02-29",
      "2024-01-01T00:00Z12",
      uuid(1),
      1.5,
      1e39,
      2 ** 40,
      true,
      null,
    ];
    let refused = 0;
    for (const field of [
      "name",
      "small",
      "big",
      "price",
      "score",
      "weight",
      "active",
      "day",
      "at",
      "token",
      "level",
      "rank",
      "seen",
    ]) {
      for (const value of values) {
        const after = new Cursor().set(field, value).set("id", 1).encode();
        const outcome = await fetchPage(database, sorted, `sort=${field}&after=${after}`).catch((error) => error);
        if (outcome instanceof Error) expect(outcome, `${field} ${value}`).toMatchObject({ status: 400 });
        refused += Number(outcome instanceof Error);
      }
    }
    expect(refused).toBeGreaterThan(90);
  });

  test("paging by offset gives links and a total, and no cursors", async () => {
    const { data, meta } = await fetchPage(database, sorted, "fields=id&page=2&page_size=6&count=true", {
      path: "/sorted",
    });
    expect(data.map((row) => row.id)).toEqual([7, 8, 9, 10, 11, 12]);
    expect(meta).toEqual({
      ...{ has_next: true, has_prev: true, next_cursor: null, prev_cursor: null, total: 18 },
      next: "/sorted?fields=id&count=true&limit=6&offset=12",
      prev: "/sorted?fields=id&count=true&limit=6&offset=0",
    });
    expect((await fetchPage(database, sorted, meta.next.slice(7))).meta).toMatchObject({ has_next: false, total: 18 });
  });

  test("a query that the syntax cannot say keeps its cursors and loses its links", async () => {
    const query = sorted.add(sorted.parse("limit=1"), { $nor: [{ id: 1 }, { id: 2 }] });
    expect(mistake(() => sorted.format(query))).toContain("No brackets query");
    const { select, finish } = sorted.paged(query);
    const { meta } = finish(await database.rows(select));
    expect(meta).toEqual({ has_next: true, has_prev: false, next_cursor: expect.any(String), prev_cursor: null });
  });

  test("fragments fit hand-written SQL, nested or joined as text", async () => {
    const query = users.parse("name[ne]=Bo&sort=-name&limit=5&fields=id");
    const { columns, where, orderBy, paging } = users.fragments(query);
    expect(
      await database.ids(sql`SELECT ${columns} FROM users WHERE id > ${0} AND ${where} ${orderBy} ${paging}`),
    ).toEqual([3, 1]);
    const parts = users.fragments(query, { dialect: database.dialect, firstParam: 2 });
    const first = { postgres: "$1", sqlite: "?1", mysql: "?" }[database.dialect];
    const text = `SELECT id FROM users WHERE id > ${first} AND ${parts.where.sql} ${parts.orderBy.sql} ${parts.paging.sql}`;
    expect(await database.rows({ sql: text, params: [1, ...parts.where.params] })).toEqual([{ id: 3 }]);
  });

  test("the deepest and largest queries that the limits admit run", async () => {
    const list = resource("users", { ...definition, syntax: mongo });
    const deep = (leaf: object, depth = 5): object =>
      depth ? { id: { $gt: 0 }, $nor: [{ id: -1 }, deep(leaf, depth - 1)] } : leaf;
    for (const leaf of [
      { country: "Peru" },
      { seen: { $gt: "2020-01-01" } },
      { langs: { $nin: ["x", null] } },
      { post: "x" },
    ]) {
      const ids = await idsFor(database, list, `filter=${JSON.stringify(deep(leaf))}`);
      expect(ids).not.toContain(1);
    }
    expect(await idsFor(database, users, `id[in]=${Array.from({ length: 1000 }, (_, id) => id + 3)}`)).toEqual([3, 4]);

    const formulas = resource("users", { ...definition, syntax: segments });
    const nested = "rank/PLUS/1/DIV/(rank/PLUS/1/DIV/(rank/PLUS/1/DIV/(rank/PLUS/1/DIV/rank)))/GT/0";
    expect(
      await idsFor(
        database,
        formulas,
        `id/LT/0/OR/id/GT/0/AND/(id/LT/0/OR/id/GT/0/AND/(id/LT/0/OR/id/GT/0/AND/${nested}))`,
      ),
    ).toEqual([1]);
    expect(await idsFor(database, formulas, `big${"/TIMES/big".repeat(14)}/GT/1e15`)).toEqual([1, 2]);
    expect(await idsFor(database, formulas, "seen/LT/at/AND/level/EQ/level/AND/id/DIV/0/ISNULL")).toEqual([1]);
  });
});

describe("statements", () => {
  const plain = resource("users", {
    key: "id",
    defaultSort: ["-id"],
    fields: { id: "int", name: "string", at: { type: "timestamp", nullable: false } },
  });

  test("are what one would write by hand", () => {
    const query = plain.parse("name[like]=A*&limit=10");
    expect(plain.select(query, { filter: { tenant: 7 } })).toEqual({
      sql: "SELECT id, name, at FROM users WHERE tenant = $1 AND name LIKE $2 ORDER BY id DESC LIMIT 10",
      params: [7, "A%"],
    });
    expect(plain.count(query).sql).toBe("SELECT COUNT(*) AS count FROM users WHERE name LIKE $1");
    expect(plain.select(plain.parse("sort=at,name")).sql).toContain(
      "ORDER BY at ASC, name ASC NULLS LAST, id ASC LIMIT 20",
    );
  });

  test("mention a linked table only when the query uses it", () => {
    expect(users.select(users.parse("name=x")).sql).not.toMatch(/orgs|posts|countries/);
    expect(users.select(users.parse("org=x")).sql).toMatch(/orgs/);
    expect(users.count(users.parse("sort=org&fields=org")).sql).toBe("SELECT COUNT(*) AS count FROM users");
  });

  test("are written for the dialect that runs them, even with no expression for Postgres", () => {
    const list = resource("t", {
      fields: { id: "int", year: { type: "int", expression: { sqlite: sql`substr(at, 1, ${4}) + 0` } } },
    });
    const { where, orderBy } = list.fragments(list.parse("id=1&sort=year"));
    expect(where.toDialect("sqlite").sql).toBe("id = ?2");
    expect(orderBy.toDialect("sqlite").sql).toBe("ORDER BY (substr(at, 1, ?3) + 0) ASC NULLS LAST, id ASC");
    expect(mistake(() => orderBy.sql)).toContain("postgres does not support year");
  });

  test("have a hash of their shape", () => {
    const hash = (text: string) => plain.hash(plain.parse(text));
    expect(hash("name=a")).toMatch(/^[0-9a-f]{16}$/);
    expect(hash("name=a&limit=5")).toBe(hash("name=b&offset=10"));
    expect(new Set(["name=a", "name[ne]=a", "id=1", "name=a&sort=name", "name=a&fields=id"].map(hash)).size).toBe(5);
  });

  test("have no limit only where the resource says so", () => {
    const all = resource("t", { fields: { id: "int" }, defaultLimit: Number.POSITIVE_INFINITY });
    expect(all.select(all.parse("offset=40")).sql).toBe("SELECT id FROM t ORDER BY id ASC OFFSET 40");
    expect(mistake(() => plain.select({ ...plain.parse(""), limit: "1; --" }))).toContain("whole number");
  });
});

describe("a parsed query", () => {
  const list = resource("t", {
    defaultSort: ["-id"],
    params: { include: { type: "enum[]", values: ["a", "b"] }, depth: { type: "int", default: 1, max: 3 } },
    fields: {
      id: "int",
      name: "string",
      age: "int",
      state: { type: "string", default: ["open", "new"] },
      kind: { type: "int", default: { $gt: 1 } },
    },
  });
  const query = list.parse("name=a|age[gt]=3&age[lt]=9&sort=name,-age&fields=id,age&include=a,b&kind=5");

  test("is plain data", () => {
    expect(query).toEqual({
      filter: [
        {
          op: "$or",
          of: [
            { op: "$eq", field: "name", value: "a" },
            { op: "$gt", field: "age", value: 3 },
          ],
        },
        { op: "$lt", field: "age", value: 9 },
        { op: "$eq", field: "kind", value: 5 },
        { op: "$in", field: "state", value: ["open", "new"] },
      ],
      sort: [
        { field: "name", desc: false },
        { field: "age", desc: true },
      ],
      fields: ["id", "age"],
      limit: 20,
      count: false,
      params: { include: ["a", "b"], depth: 1 },
    });
    expect(list.find(query, "age").map(({ op }) => op)).toEqual(["$gt", "$lt"]);
    expect(list.parse(list.format(structuredClone(query)))).toEqual(query);
  });

  test("can be added to and narrowed", () => {
    const text = (changed) => decodeURIComponent(list.format(changed));
    const rest = "sort=name,-age&fields=id,age&include=a,b";
    expect(text(list.remove(query, ["name"]))).toBe(`age[lt]=9&kind=5&${rest}`);
    expect(text(list.keep(query, ["kind", "state"]))).toBe(`kind=5&${rest}`);
    expect(text(list.add(list.parse(""), { age: { $gte: 18 } }))).toBe("age[gte]=18");
    expect(list.keep(query, ["age"], "sort").sort).toEqual([{ field: "age", desc: true }]);
    expect(list.remove(query, ["age"], "fields").fields).toEqual(["id"]);
    expect(mistake(() => list.add(query, { age: "old" }))).toContain('"age" must be an integer');
    expect(mistake(() => list.remove(query, ["nmae"]))).toContain("is not a field");
  });

  test("takes a body's filter under the same rules, in place of a default", () => {
    expect(list.merge(list.parse("kind=1"), { state: "shut" }).filter.map(({ value }) => value)).toEqual([1, "shut"]);
    expect(refusal(() => list.merge(query, { secret: 1 }))).toContain('body: unknown field "secret"');
  });
});

describe("a definition", () => {
  const fields = { id: "int" };

  test("can rename reserved parameters and change delimiters", () => {
    const list = resource("t", {
      names: { sort: "$sort", count: false, limit: "top" },
      delimiters: { list: ";", or: "!" },
      fields: { id: "int", sort: "string", count: { type: "int", delimiter: ":" } },
    });
    const query = list.parse("sort[in]=a,b;c!count[in]=1:2&$sort=-count;sort&top=3");
    expect(list.select(query)).toEqual({
      sql: "SELECT id, sort, count FROM t WHERE (sort IN ($1, $2) OR count IN ($3, $4)) ORDER BY count DESC NULLS FIRST, sort ASC NULLS LAST, id ASC LIMIT 3",
      params: ["a,b", "c", 1, 2],
    });
    expect(list.parse(list.format(query))).toEqual(query);
  });

  test.each([
    [{ fields: { id: "int", limit: "int" } }, "limit: is the name of two parameters; set names.limit"],
    [{ fields: { order: "int" }, syntax: postgrest }, "order: is the name of two parameters"],
    [{ fields: { option: "int" }, syntax: symbols }, "is a keyword of symbols"],
    [{ fields, params: { id: "int" } }, "two parameters"],
    [{ fields: { id: "integer" } }, "id: unknown type integer"],
    [{ fields: { a: { type: "enum" } } }, "has values"],
    [{ fields: { a: { type: "int", sortible: true } } }, "sortible: is not an option"],
    [{ fields: { a: { type: "bool", operators: ["$gt"] } } }, "$gt does not suit the type bool"],
    [{ fields: { a: { type: "int[]", sortable: true } } }, "no single value"],
    [{ fields: { a: { type: "int", default: "x" } } }, "must be an integer"],
    [{ fields: { a: { type: "int", schema: z.int().max(1), default: 2 } } }, "is refused"],
    [{ fields: { a: { type: "date", min: "soon" } } }, "a bound must be"],
    [{ fields: { a: { type: "int", link: "nowhere" } } }, "not among the links"],
    [
      { fields: { a: { type: "int", link: "l" } }, links: { l: { table: "u", column: "x", link: "l" } } },
      "leads to itself",
    ],
    [{ fields: { "a b": "int" } }, "cannot be a field's name"],
    [{ fields, key: "uid" }, "uid: is not a field"],
    [{ fields, defaultSort: ["name"] }, "name: is not a field"],
    [{ fields, defaultLimit: 50, maxLimit: 10 }, "between minLimit and maxLimit"],
  ])("%# is a mistake", (options, message) => {
    expect(mistake(() => resource("t", options))).toContain(message);
  });
});
