import { pattern, sql, sqlCount, sqlCreate, sqlDelete, sqlRead, sqlUpdate, sqlWhere } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { mistake, useDatabases } from "./support.ts";

const names = ["a_c", "abc", "5%", "x\\y", "ABC", "Éa", "éa", "ea", "a*[?]!", null];

const databases = useDatabases(async (database) => {
  await database.table("numbers", "id INT, a INT", [
    { id: 1, a: 1 },
    { id: 2, a: 2 },
    { id: 3, a: null },
  ]);
  // The default collation, which on MySQL ignores case and accents.
  await database.table(
    "words",
    "id INT, name VARCHAR(50)",
    names.map((name, index) => ({ id: index + 1, name })),
  );
  await database.table("orgs", "id INT, name {text}", [
    { id: 1, name: "Acme" },
    { id: 2, name: "Bolt" },
  ]);
  await database.table("staff", "id INT, org_id INT, name {text}, pay INT, rate {float}, hired {time}", [
    { id: 1, org_id: 1, name: "Zoë", pay: 10, rate: 1.26, hired: "2019-06-01 00:00:00" },
    { id: 2, org_id: 1, name: "Bo", pay: 30, rate: -2, hired: "2021-06-01 00:00:00" },
    { id: 3, org_id: 2, name: "Cy", pay: 30 },
    { id: 4, name: "Di", pay: 5 },
  ]);
  await database.table("recipes", "id INT, first {text}, last {text}, owner {json}, steps {json}, value {json}", [
    {
      id: 1,
      first: "Bob",
      last: "Bob",
      owner: { name: "ann", age: 9, admin: true },
      steps: [
        {
          items: [
            { name: "avocado", grams: 100 },
            { name: "lime", grams: 5 },
          ],
        },
        { items: [{ name: "avocado" }] },
      ],
      value: sql.json(["x", 2, true]),
    },
    {
      id: 2,
      first: "Al",
      last: "Bob",
      owner: { name: "bo", age: 10, admin: false },
      steps: [{ items: [{ name: "PVC lime", grams: 20 }] }],
    },
    {
      id: 3,
      first: "Cy",
      last: "Di",
      owner: { name: null, age: "old" },
      steps: [{ items: { name: "avocado" } }, "avocado", null],
      value: { a: "x" },
    },
    { id: 4 },
  ]);
});

describe.each(databases)("on $dialect", (database) => {
  const { dialect } = database;
  const numeric = async (statement) =>
    (await database.rows(statement)).map((row) =>
      Object.values(row).map((value) => (value === null || Number.isNaN(+value) ? value : +value)),
    );

  test.each([
    [{ id: { $in: [] } }, []],
    [{ id: { $nin: [] } }, [1, 2, 3]],
    [{ $or: [] }, []],
    [{ a: null }, [3]],
    [{ a: { $in: [1, null] } }, [1, 3]],
    [{ a: { $nin: [1, null] } }, [2]],
    [{ a: { $ne: 1 } }, [2]],
    [{ a: { $is: 1, $negate: true } }, [2, 3]],
    [{ a: { $bits_set: 2 } }, [2]],
    [{ a: { $bits_clear: 2 } }, [1]],
    [{ a: { $gt: "1", $cast: "int" } }, [2]],
    [{ a: { $lt: "1.5", $cast: "decimal" } }, [1]],
    [{ a: sql.id("id") }, [1, 2]],
    [{ id: { $in: sqlRead("orgs", { select: ["id"], filter: { name: "Bolt" } }) } }, [2]],
    [{ $or: Array.from({ length: 5000 }, (_, id) => ({ id: id + 2 })) }, [2, 3]],
  ])("numbers %#", async (filter, ids) => {
    expect(await database.matches(sqlRead("numbers", { filter }))).toEqual(ids);
  });

  test.each([
    [{ $contains: "_" }, ["a_c"]],
    [{ $contains: "%" }, ["5%"]],
    [{ $contains: "\\" }, ["x\\y"]],
    [{ $contains: "*[?]!" }, ["a*[?]!"]],
    [{ $starts_with: "a_" }, ["a_c"]],
    [{ $starts_with: "A" }, ["ABC"]],
    [{ $ends_with: "%" }, ["5%"]],
    [{ $contains: "B", $options: "i" }, ["abc", "ABC"]],
    [{ $eq: "A_C", $ignoreCase: true }, ["a_c"]],
    [{ $like: "a_c" }, ["a_c", "abc"]],
    [{ $like: "a\\_c" }, ["a_c"]],
    [{ $like: "_a" }, ["Éa", "éa", "ea"]],
    [{ $like: "é%" }, ["éa"]],
    [{ $ilike: "É%" }, ["Éa", "éa"]],
    [{ $ilike: "E%" }, ["ea"]],
    [{ $ilike: "aB_" }, ["abc", "ABC"]],
    [{ $regex: "^a.c$" }, ["a_c", "abc"]],
    [{ $regex: "^AB", $options: "i" }, ["abc", "ABC"]],
    [{ $regex: /^x|%/ }, ["5%", "x\\y"]],
    [{ $regex: /A|C/i, $negate: true }, ["5%", "x\\y"]],
  ])("words %o", async (name, expected) => {
    const ids = await database.matches(sqlRead("words", { filter: { name } }));
    expect(ids.map((id) => names[id - 1])).toEqual(expected);
  });

  test("a cast to a time stamp", async () => {
    expect(
      await database.ids(sqlRead("staff", { filter: { hired: { $gt: "2020-01-01", $cast: "datetime" } } })),
    ).toEqual([2]);
  });

  test.each([
    [{ field: "a", nulls: "first" }, [3, 1, 2]],
    [{ field: "a", nulls: "last" }, [1, 2, 3]],
    [{ field: "a", desc: true, nulls: "first" }, [3, 2, 1]],
    [{ field: "a", desc: true, nulls: "last" }, [2, 1, 3]],
  ])("order %j", async (key, ids) => {
    expect(await database.ids(sqlRead("numbers", { order: [key] }))).toEqual(ids);
  });

  test("an offset needs no limit", async () => {
    expect(await database.ids(sqlRead("numbers", { order: "id", offset: 1 }))).toEqual([2, 3]);
    expect(await database.ids(sqlRead("numbers", { order: "id", page: 2, limit: 2 }))).toEqual([3]);
  });

  test("joins", async () => {
    const read = (join) =>
      numeric(
        sqlRead("staff", {
          as: "s",
          select: ["s.id", "o.name as org"],
          order: "s.id",
          join: [{ table: "orgs", as: "o", on: { "o.id": "s.org_id" }, ...join }],
        }),
      );
    expect(await read({})).toEqual([
      [1, "Acme"],
      [2, "Acme"],
      [3, "Bolt"],
    ]);
    expect(await read({ type: "left", filter: { o: { name: "Bolt" } } })).toEqual([
      [1, null],
      [2, null],
      [3, "Bolt"],
      [4, null],
    ]);
    expect(await read({ on: sql`o.id = s.org_id + ${1}` })).toEqual([
      [1, "Bolt"],
      [2, "Bolt"],
    ]);
  });

  test("distinct, aggregates, having and counts", async () => {
    const pays = { select: ["pay"], distinct: true, order: "pay" };
    expect(await numeric(sqlRead("staff", pays))).toEqual([[5], [10], [30]]);
    expect(await numeric(sqlCount("staff", pays))).toEqual([[3]]);
    expect(await numeric(sqlCount("staff", { filter: { pay: 30 }, limit: 1 }))).toEqual([[2]]);
    const aggregate = { count: "*", count_distinct: "pay", total: { sum: "pay" }, avg: "pay", min: "pay", max: "pay" };
    const byOrg = {
      select: ["org_id"],
      aggregate,
      groupBy: ["org_id"],
      having: { total: { $gt: 5 } },
      order: "-total",
    };
    expect(await numeric(sqlRead("staff", byOrg))).toEqual([
      [1, 2, 2, 40, 20, 10, 30],
      [2, 1, 1, 30, 30, 30, 30],
    ]);
    expect(
      await numeric(sqlRead("staff", { aggregate: { pay: { sum: "pay" } }, filter: { pay: { $lt: 30 } } })),
    ).toEqual([[15]]);
    expect(await numeric(sqlCount("staff", byOrg))).toEqual([[2]]);
  });

  test("computed fields", async () => {
    const compute = {
      label: "concat(upper(lower('it''s ')), name)",
      size: "len(name)",
      rounded: "round(abs(rate), 1)",
      sum: "coalesce(org_id, 0) + 2 * (pay - -1)",
      written: sql`pay + ${1}`,
    };
    expect(await numeric(sqlRead("staff", { compute, filter: { size: 3 } }))).toEqual([["IT'S Zoë", 3, 1.3, 23, 11]]);
  });

  test("insert, upsert, update and delete", async () => {
    await database.table("accounts", "id INT PRIMARY KEY DEFAULT 9, name {text}, balance INT DEFAULT 0");
    const all = () => numeric(sqlRead("accounts", { order: "id" }));
    await database.rows(
      sqlCreate("accounts", {
        values: [
          { id: 1, name: "a" },
          { id: 2, name: "b", balance: undefined },
        ],
      }),
    );
    await database.rows(sqlCreate("accounts", { values: {} }));
    await database.rows(sqlCreate("accounts", { values: { id: 1, name: "ignored" }, onConflict: { columns: ["id"] } }));
    const onConflict = { columns: ["id"], update: ["name"], set: { balance: sql`accounts.balance + ${50}` } };
    await database.rows(
      sqlCreate("accounts", {
        values: [
          { id: 2, name: "B" },
          { id: 3, name: "c" },
        ],
        onConflict,
      }),
    );
    await database.rows(
      sqlUpdate("accounts", { set: { balance: sql`balance - ${8}`, name: undefined }, filter: { id: 2 } }),
    );
    expect(await all()).toEqual([
      [1, "a", 0],
      [2, "B", 42],
      [3, "c", 0],
      [9, null, 0],
    ]);
    await database.rows(sqlDelete("accounts", { filter: { id: { $gt: 2 } } }));
    await database.rows(sqlUpdate("accounts", { set: { balance: sqlCount("orgs") }, all: true }));
    expect(await all()).toEqual([
      [1, "a", 2],
      [2, "B", 2],
    ]);

    const returning = [
      sqlCreate("accounts", { values: { id: 5 }, returning: ["id", "balance"] }),
      sqlUpdate("accounts", { set: { name: "e" }, filter: { id: 5 }, returning: ["*"] }),
      sqlDelete("accounts", { filter: { id: 5 }, returning: ["name"] }),
    ];
    const results = [[[5, 0]], [[5, "e", 0]], [["e"]]];
    for (const [index, statement] of returning.entries()) {
      if (dialect === "mysql")
        expect(mistake(() => statement.toDialect(dialect))).toContain("does not support returning");
      else expect(await numeric(statement)).toEqual(results[index]);
    }
  });

  test("a fragment continues hand-written SQL", async () => {
    const where = sqlWhere({ s: { pay: 30 }, "o.name": { $ne: "Bolt" } }, { dialect, firstParam: 2 });
    const first = { postgres: "$1", sqlite: "?1", mysql: "?" }[dialect];
    const text = `SELECT s.id FROM staff s JOIN orgs o ON o.id = s.org_id WHERE s.id > ${first} AND ${where.sql}`;
    expect(await database.rows({ sql: text, params: [0, ...where.params] })).toEqual([{ id: 2 }]);
  });

  test("every keyword of any of the databases, and any odd name, can name a table and a column", async () => {
    const [postgres, , mysql] = databases;
    const keywords = [
      ...(await postgres.rows(sql`SELECT word FROM pg_get_keywords()`)),
      ...(await mysql.rows(sql`SELECT LOWER(word) AS word FROM information_schema.keywords`)),
    ].map((row) => row.word);
    for (const word of new Set([
      ...keywords,
      "autoincrement",
      "raise",
      "glob",
      "camelCase",
      "_binary",
      "two words",
      'q"`',
      "1st",
      "名",
    ])) {
      // SQLite renames these two when they are columns of a subquery.
      if (dialect === "sqlite" && (word === "true" || word === "false")) continue;
      const name = sql.id(word);
      const rows = await database.rows(
        sql`SELECT ${name} FROM (SELECT 7 AS ${name}) AS ${name} WHERE ${name} = 7 ORDER BY ${name}.${name}`,
      );
      expect(rows).toEqual([{ [word]: 7 }]);
    }
    await database.table(
      "order",
      dialect === "mysql" ? "id INT, `limit` INT, `when` INT" : 'id INT, "limit" INT, "when" INT',
      [{ id: 1, limit: 2, when: 3 }],
    );
    expect(await database.ids(sqlRead("order", { filter: { limit: 2 }, order: "-when" }))).toEqual([1]);
  });

  test.each([
    ["id", {}, [2], [2]],
    ["{first,last}", {}, ["Bob"], [1, 2]],
    ["{{first,last}}", {}, ["Bob"], [1]],
    ["{ {{ first, last }}, id(=,2) }", {}, ["Bob", 3], [1, 3]],
    ["{{{first,last},id(>,2)}}", {}, ["Bob", 1], [2]],
    ["first", { operator: "LIKE" }, ["%y"], [3]],
    ["first(NOT LIKE)", {}, ["%y"], [1, 2]],
    ["{{last(LIKE,1),id(>=,2)}}", { table: "recipes" }, ["B%", 2], [2]],
    ["id(IN)", {}, [[1, 3]], [1, 3]],
    ["id(between,1,2)", {}, [2, 3], [2, 3]],
    ["first($starts_with)", {}, ["A"], [2]],
    ["first(~*)", {}, ["^c"], [3]],
    ["owner.name", {}, ["ann"], [1]],
    ["owner.name", {}, [null], [3, 4]],
    ["owner.age(>)", {}, [9], [2]],
    ["owner.admin", {}, [false], [2]],
    ["steps[].items[].name", {}, ["avocado"], [1]],
    ["steps[].items[].{ name(ILIKE,1), grams(>=,2) }", {}, ["%pvc%", 100], [1, 2]],
    ["steps[].items[].{{ name(ILIKE,1), grams(>=,2) }}", {}, ["%LIME", 10], [2]],
    ["value[]", {}, ["x"], [1]],
    ["value[](>)", {}, [1], [1]],
    ["value[]", {}, [true], [1]],
    ["first", { field: (field) => sql`lower(${field})`, value: (value) => sql`lower(${value})` }, ["BOB"], [1]],
    [
      "id(near,1,2)",
      { operators: { near: (field, to, within) => sql`abs(${field} - ${to}) <= ${within}` } },
      [4, 1],
      [3, 4],
    ],
    ["first", {}, ["' OR 1=1 --"], []],
  ])("pattern %s with %j %j", async (source, options, args, ids) => {
    const filter = pattern(source, options).apply(...args);
    expect(await database.matches(sqlRead("recipes", { filter }))).toEqual(ids);
  });

  test("a pattern is reusable within one statement", async () => {
    const item = pattern("steps[].items[].name");
    const statement = sql`SELECT id FROM recipes WHERE ${item.apply("lime")} OR ${item.apply("PVC lime")}`;
    expect(await database.matches(statement)).toEqual([1, 2]);
  });
});

test("a pattern passes on an operator of the database's own", async () => {
  const filter = pattern("owner(@>)").apply('{"age": 10}');
  expect(await databases[0].ids(sqlRead("recipes", { filter }))).toEqual([2]);
});

test.each([
  ["{a,b", "expected a comma or a closing brace at position 5"],
  ["a.", "expected a field at position 3"],
  ["a b", "expected the end"],
  ["a(= 1 OR)", "unknown operator"],
  ["a(--)", "unknown operator"],
  ["a(=,2)", "takes 2 arguments, not 1"],
  ["a.b'c", "cannot be a JSON key"],
])("the pattern %s is a mistake", (source, message) => {
  expect(mistake(() => pattern(source).apply(1))).toContain(message);
});
