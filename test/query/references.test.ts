import { z } from "mik-sdk";
import { brackets, expression, mongo, prefixed, resource, segments, suffixed, symbols, uri2sql } from "mik-sdk/query";
import { sql } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { encodings, fetchPage, idsFor, refusal, useDatabases } from "./support.ts";

const person = (name: object, more: object) => ({
  name,
  gender: "M",
  age: 35,
  organization: "/Organization/1",
  ...more,
});

const databases = useDatabases(async (database) => {
  await database.table(
    "items",
    "id INT, i INT, s {text}, name {text}, email {text}, city {text}, country {text}, status {text}, category {text}, brand {text}, role {text}, title {text}, age INT, price DECIMAL(10,2), rating {float}, active BOOLEAN, created_at {time}, day {date}, tags {texts}",
    [
      {
        id: 1,
        i: 5,
        s: "one",
        name: "tim Jones",
        email: "a@x",
        city: "york",
        country: "UK",
        status: "active",
        category: "tech",
        title: "xManagerx",
        age: 25,
        price: 123.45,
        rating: 4.5,
        active: true,
        created_at: "2020-10-02 08:00:00",
        day: "2023-03-01",
        tags: ["web"],
      },
      {
        id: 2,
        i: 5,
        s: "one",
        name: "john",
        email: "tim@x",
        city: "london",
        country: "UK",
        status: "active",
        category: "electronics",
        brand: "apple",
        role: "admin",
        title: "rust book",
        age: 25,
        price: 400,
        rating: 4,
        active: true,
        created_at: "2020-10-03 00:00:00",
        day: "2023-05-01",
        tags: ["programming", "web"],
      },
      {
        id: 3,
        i: 6,
        s: "two",
        name: "jane",
        email: "john@example.com",
        city: "york",
        country: "USA",
        status: "disabled",
        category: "electronics",
        brand: "samsung",
        role: "user",
        title: "rust again",
        age: 125,
        price: 150,
        rating: 5,
        active: true,
        created_at: "2020-10-02 23:59:59.5",
        day: "2023-07-01",
        tags: ["programming"],
      },
      {
        id: 4,
        name: "Al Jones",
        city: "york",
        country: "USA",
        status: "gone",
        category: "USB Mouse",
        brand: "apple",
        title: "rust old",
        age: 35,
        price: 9.5,
        rating: 3,
        active: false,
        created_at: "2021-01-01 00:00:00",
        day: "2022-01-01",
        tags: [],
      },
      {
        id: 5,
        name: "john doe",
        email: "test@example.com",
        city: "bath",
        country: "FR",
        status: "active",
        role: "user",
        title: "Manager",
        age: 60,
        price: 100,
        active: true,
        created_at: "2019-01-01 00:00:00",
      },
    ],
  );
  await database.table("person", "id INT, created INT, resource {json}", [
    {
      id: 1,
      created: 1,
      resource: person(
        { given: ["john", "johnny"], family: "doe" },
        {
          contacts: [
            { type: "email", value: "a@x" },
            { type: "phone", value: "b@x" },
          ],
        },
      ),
    },
    {
      id: 2,
      created: 2,
      resource: person({ given: ["Al", "little john"], family: "van doe" }, { born: "1990-05-01" }),
    },
    {
      id: 3,
      created: 3,
      resource: person(
        { given: ["john"], family: "doe" },
        { organization: "/Organization/2", age: 2, born: "2022-01-01" },
      ),
    },
    { id: 4, created: 4, resource: person({ given: ["jo"] }, { gender: "F", age: 21, organization: null }) },
  ]);
  await database.table("organization", "id INT, resource {json}", [
    { id: 1, resource: { name: "MyOrganization" } },
    { id: 2, resource: { name: "Other" } },
  ]);
  await database.table("candidate", "id INT, name {text}, flux {floats}, mw_transmission {floats}", [
    { id: 1, name: "alfred", flux: [0, 0.7, 0, 5], mw_transmission: [1, 1, 1, 1] },
    { id: 2, name: "bo", flux: [0, 0.7, 0, 2], mw_transmission: [1, 1, 1, 1] },
    { id: 3, flux: [9, 0.5, 9, 9], mw_transmission: [1, 0.5, 1, 1] },
    { id: 4, name: "a/b", flux: [9, 0.1], mw_transmission: [1, 0] },
  ]);
});

const fields = {
  id: "int",
  i: { type: "int", schema: z.number().gt(1).lt(10) },
  s: { type: "enum", values: ["one", "two"] },
  name: { type: "string", regex: true },
  ...Object.fromEntries(
    ["email", "city", "country", "status", "category", "brand", "role", "title"].map((name) => [name, "string"]),
  ),
  age: {
    type: "int",
    operators: ["$eq", "$gt", "$gte", "$lt", "$lte", "$between", "$contains", "$bits_set", "$bits_clear"],
  },
  price: "decimal",
  rating: "float",
  active: "bool",
  created_at: "timestamp",
  tags: "string[]",
  create_at: { type: "date", expression: "DATE(created_at)" },
  date: { type: "date", column: "day" },
  // The references' other names for the same columns.
  product_id: { type: "int", column: "id" },
  product_name: { type: "string", column: "name" },
  product_type: { type: "string", column: "category" },
  in_stock: { type: "bool", column: "active" },
  published: { type: "bool", column: "active" },
  edge_case: { type: "bool", column: "active" },
  date_created: { type: "timestamp", column: "created_at" },
  created_date: { type: "timestamp", column: "created_at" },
  state: { type: "string", column: "country" },
  description: { type: "string", column: "title" },
  rank: { type: "int", column: "age" },
  field1: { type: "string", column: "status" },
  field2: { type: "string", column: "city" },
  field3: { type: "string", column: "role" },
  a: { type: "int", column: "i" },
  b: { type: "int", column: "age" },
  c: { type: "float", column: "rating" },
};

const items = (syntax) => resource("items", { fields, syntax, params: { debug: "bool", view: "string" } });

const people = resource("person", {
  syntax: suffixed,
  defaultSort: ["created"],
  defaultLimit: 128,
  links: { org: { table: "organization", column: "resource", path: ["organization"], prefix: "/Organization/" } },
  fields: {
    id: "int",
    created: "int",
    fname: { type: "string", defaultOperator: "$contains", column: "resource", path: ["name", "given[]"] },
    lname: { type: "string", defaultOperator: "$contains", column: "resource", path: ["name", "family"] },
    gender: { type: "string", column: "resource", path: ["gender"] },
    age: { type: "decimal", column: "resource", path: ["age"] },
    born: { type: "date", column: "resource", path: ["born"] },
    email: { type: "string", column: "resource", path: ["contacts[]", { where: { type: "email" } }, "value"] },
    "org-name": { type: "string", defaultOperator: "$contains", link: "org", column: "resource", path: ["name"] },
  },
});

const array = { type: "float[]", maxIndex: 4 };
const candidates = resource("candidate", {
  syntax: segments,
  fields: { id: "int", name: "string", flux: array, decam_flux: { ...array, column: "flux" }, mw_transmission: array },
});

const examples: [string, ReturnType<typeof resource>, [string, number[]][]][] = [
  [
    "brackets",
    items(brackets),
    [
      ["sort=name,-id&limit=10&id=1&i[eq]=5&s[eq]=one&email[like]=*tim*|name[like]=*tim*", [1]],
      ["sort=+name,-id&limit=10&i[eq]=5&s[eq]=one&email[like]=*tim*|name[like]=*tim*", [2, 1]],
      ["fields=id,name&limit=10", [1, 2, 3, 4, 5]],
      ["fields=id,name&sort=-created_at&limit=20&offset=5", []],
      ["fields=id,name&sort=-created_at&limit=20&offset=1", [2, 3, 1, 5]],
      ["sort=name,-id&limit=50&status[eq]=active&category[like]=tech", [1]],
      ["fields=id,product_id,product_name&sort=price&price[gt]=100&in_stock[eq]=true", [1, 3, 2]],
      ["create_at[eq]=2020-10-02", [1, 3]],
      ["sort=+id,-name&page=2&page_size=2", [3, 4]],
      ["id[ne]=1&id[gte]=2&id[lte]=4&id[lt]=4&id[gt]=2", [3]],
      ["name[ilike]=*JONES&name[nlike]=al*", [1, 4]],
      ["name[nilike]=al*&id[in]=1,2,4&id[nin]=2", [1]],
      ["email[is]=NULL|brand[not]=NULL", [2, 3, 4]],
      ["age[between]=25,35", [1, 2, 4]],
    ],
  ],
  [
    "uri2sql",
    items(uri2sql),
    [
      ["name[like]=%25Jones&country[in]=UK:USA&$sort=city:-name", [1, 4]],
      ["name[like]=%25Jones&country=UK", [1]],
      ["name[-like]=%25Jones&country[in]=UK:USA&$sort=city:-name", [2, 3]],
      ["price=123.45", [1]],
      ["price[eq]=123.45", [1]],
      ["product_type=USB Mouse&price[lt]=15.00", [4]],
      ["age[tween]=30:60", [4, 5]],
      ["age[-tween]=30:60&country[-in]=USA", [1, 2]],
      ["email[is]=null", [4]],
      ["email[-is]=null&active[is]=true&id[ne]=1&id[lte]=3&id[gte]=2&id[gt]=2", [3]],
      ['created_at[tween]="2020-10-02T09:00":2020-10-03', [2, 3]],
    ],
  ],
  [
    "prefixed",
    items(prefixed),
    [
      ["name=contains:john&age=between:20,30&order=date_created:desc&limit=25", [2]],
      ["name=john&age=25&city=london", [2]],
      ["name=equals:john&age=equals:25&city=equals:london&limit=50&offset=0", [2]],
      ["name=contains:john&age=between:20,30&price=greater:100", [2]],
      ["name=john&name=jane&age=contains:25&status=active", [2]],
      [
        "name=equals:john,jane&description=contains:rust&age=between:18,65&price=greater:100&order=date_created:desc,name:asc&limit=25&offset=0",
        [2],
      ],
      ["name=contains:john&age=between:20,30", [2]],
      ["name=contains:john", [2, 5]],
      ["name=starts-with:john", [2, 5]],
      ["name=ends-with:john", [2]],
      ["price=lesser:100", [4]],
      ["price=lesser-or-equal:100", [4, 5]],
      ["price=greater-or-equal:100", [1, 2, 3, 5]],
      ["name=equals:john,jane,bob", [2, 3]],
      ["age=between:18,25,30,40,50,65", [1, 2, 4, 5]],
      ["name=john&order=date_created:desc,name:asc&limit=25&offset=10", []],
      ["name=contains:john&age=between:20,30&order=date_created:desc&limit=10", [2]],
      ["name=contains:john&age=between:20,30&price=greater:100&order=date_created:desc", [2]],
      ["name=john&name=jane&age=25", [2]],
      ["name=john&name=jane&age=contains:25&price=greater:100&order=date_created:desc&limit=20", [2, 3]],
      ["name=john%20doe&email=test%40example.com", [5]],
      ["name=john&age=25&email=john@example.com", []],
      [
        "category=electronics&brand=apple&brand=samsung&price=between:100,500&rating=greater-or-equal:4&order=price:asc&limit=20",
        [3, 2],
      ],
      ["name=contains:john&age=greater:18&status=active&role=admin&role=user&order=created_at:desc&limit=50", [2, 5]],
      [
        "title=contains:rust&tags=programming&tags=web&date=between:2023-01-01,2023-12-31&published=true&order=date:desc&limit=25",
        [3, 2],
      ],
      ["created_at=2020-10-02T08:00:00Z", [1]],
    ],
  ],
  [
    "suffixed",
    people,
    [
      ["fname=john&lname=doe&gender=M&age=35&org-name=MyOrg&sort:desc=created&page-start=0&page-size=5", [2, 1]],
      ["age:eq=35", [1, 2]],
      ["age:lt=2", []],
      ["age:le=2", [3]],
      ["age:gt=21", [1, 2]],
      ["age:ge=21", [1, 2, 4]],
      ["sort=created", [1, 2, 3, 4]],
      ["sort:asc=age&sort:desc=created", [3, 4, 2, 1]],
      ["page-start=1&page-size=128", [2, 3, 4]],
      ["age:gt=21&sort:desc=created&page-size=5", [2, 1]],
      ["born:lt=2000-01-01", [2]],
      ["email=a@x", [1]],
      ["email=b@x", []],
      ["fname=Al&fname=johnny", [1, 2]],
      ["age=2&age=21", [3, 4]],
    ],
  ],
  [
    "symbols",
    items(symbols),
    [
      ["field1=active&(field2=york|field3=user)&limit=10&offset=10&sort=name,-description", []],
      ["field1=active&(field2=york|field3=user)&limit=10&sort=name,-description", [5, 1]],
      ["a=5&(b>=26|name=~~JO%25)&sort=name,-id", [2]],
      ["id=1|id=2&city=york|id=3&limit=5", [1, 3]],
      ["id!=1&id<4&id>2&limit=5", [3]],
      ["id<=4&id>=2&id=<3&id=>3&limit=5", [3]],
      ["name=~%25Jones&name!=~A%25", [1]],
      ["name!=~~%25JONES&name:^j.%2Be$&limit=5", [3, 5]],
      ["name!:^j&name:~(AL|bo)&limit=5", [4]],
      ["name!:~^J&limit=5", [1, 4]],
      ["age@24&age@~4&limit=5", [1, 2]],
      ["email=null", [4]],
      ['email="null"', []],
      ["brand!=null&option=debug&option[view]=full", [2, 3, 4]],
      ['"name"="john doe"|name="a\\"|b)"', [5]],
    ],
  ],
  [
    "expression",
    items(expression),
    [
      ['filter=title like "_Manager_" and active eq true&sort=name.dsc.nullsfirst&limit=20&offset=40&count=true', []],
      ['filter=title like "_Manager_" and active eq true&sort=name.dsc.nullsfirst&limit=20&count=true', [1]],
      ['filter=rank gte 90 and ( status in "active,disabled,inactive" or edge_case eq true )', [3]],
      ["filter=a eq 5 and ( b gte 30 or c gte 4.5 )", [1]],
      ["sort=state.asc,name,created_date.dsc.nullslast", [5, 2, 1, 4, 3]],
      ["sort=brand.dsc.nullslast", [3, 2, 4, 1, 5]],
      ["sort=brand.nullsfirst&limit=15&offset=1", [5, 2, 4, 3]],
      ["filter=email is null or brand nis null and id neq 2", [3, 4]],
      ['filter=id nin "1,2" and name nlike "ja%25" and name nilike "AL%25" and name ilike "JOHN%25"', [5]],
      ["filter=active is false or id lt 2 or id gt 4 and id lte 5", [1, 4, 5]],
      ["filter=not (id eq 1 or id eq 2)", [3, 4, 5]],
      ...[
        "2020-10-02T08:00",
        "2020-10-02T08:00:00",
        "2020-10-02T08:00:00.000",
        "2020-10-02T08:00Z",
        "2020-10-02T20:00Z12",
        "2020-10-02T20:00Z+12",
        "2020-10-01T20:00Z-12",
        "2020-10-02T20:30Z12:30",
        "2020-10-02T10:00:00+02:00",
      ].map((time): [string, number[]] => [`filter=created_at eq "${time}"`, [1]]),
      ['filter=created_at gte "2020-10-03"', [2, 4]],
    ],
  ],
  [
    "segments",
    candidates,
    [
      ["Candidate/DECAM_FLUX.2/GT/0.631", [1, 2]],
      [
        "Candidate/FLUX.2/DIV/MW_TRANSMISSION.2/GT/0.631/AND/FLUX.4/DIV/MW_TRANSMISSION.4/GT/FLUX.2/DIV/MW_TRANSMISSION.2/TIMES/4.365",
        [1, 3],
      ],
      ["flux.2/DIV/mw_transmission.2/GT/0.631/AND/name/ISNOTNULL&sort=-id", [2, 1]],
      ["filter=name/LIKE/alfred", [1]],
      ["name/NOTLIKE/a%25/OR/name/ISNULL", [2, 3]],
      ["(id/EQ/1/OR/id/EQ/2)/AND/name/NEQ/bo", [1]],
      ["id/EQ/1/OR/id/EQ/2/AND/name/NEQ/bo/OR/id/GTE/4", [1, 4]],
      ["(id/PLUS/1)/TIMES/2/EQ/6", [2]],
      ["id/PLUS/1/TIMES/2/EQ/6", [4]],
      ["((id/MINUS/1)/DIV/2/EQ/0.5)", [2]],
      ["flux.1/LT/mw_transmission.1", [1, 2]],
      ["2/LTE/id/AND/id/LT/3", [2]],
      ["flux.2/DIV/mw_transmission.2/ISNULL", [4]],
      ['name/EQ/"a/b"', [4]],
      ["candidate", [1, 2, 3, 4]],
    ],
  ],
  [
    "mongo",
    items(mongo),
    [
      ['filter={"age":{"$gte":60}}', [3, 5]],
      ['filter={"name": {"$starts_with": "j"}, "status": "active"}&page=1&limit=20', [2, 5]],
      ['filter={"name": "jane"}', [3]],
      ['filter={"a": 5, "b": 25}', [1, 2]],
      ['filter={"$and": [{"a": 5}, {"city": "york"}]}', [1]],
      ['filter={"$or": [{"a": 6}, {"city": "bath"}]}', [3, 5]],
      ['filter={"$not": {"city": "york"}}', [2, 5]],
      ['filter={"status": {"$in": ["gone", "disabled"]}}', [3, 4]],
      ['filter={"age": {"$between": [18, 65]}}', [1, 2, 4, 5]],
    ],
  ],
];

describe.each(databases)("on $dialect", (database) => {
  describe.each(examples)("%s", (_, list, cases) => {
    test.each(cases)("%s", async (text, ids) => {
      expect(await idsFor(database, list, text)).toEqual(ids);
    });
  });

  test("chosen fields, and a count that an array does not inflate", async () => {
    const page = await fetchPage(
      database,
      items(brackets),
      "fields=product_id,product_name&sort=price&price[gt]=100&in_stock[eq]=true&limit=1",
    );
    expect(page.data).toEqual([{ product_id: 1, product_name: "tim Jones" }]);
    expect((await fetchPage(database, people, "fname=john&count=true&page-size=1")).meta.total).toBe(3);
  });

  test.each([
    [{ default: 35 }, [1, 2]],
    [{ default: [2, 21] }, [3, 4]],
    [{ default: { $lt: 21 } }, [3]],
  ])("%j applies until the query mentions the field", async (options, ids) => {
    const list = resource("person", {
      syntax: suffixed,
      fields: { id: "int", age: { type: "int", column: "resource", path: ["age"], ...options } },
    });
    expect(await idsFor(database, list, "")).toEqual(ids);
    expect(await idsFor(database, list, "age:ge=21")).toEqual([1, 2, 4]);
  });

  test("a filter in a path", async () => {
    expect(await idsFor(database, candidates, encodeURIComponent("Candidate/name/LIKE/a%"))).toEqual([1, 4]);
  });

  test("a Mongo filter in a body", async () => {
    const list = items(mongo);
    const query = list.merge(list.parse("page=1&limit=20"), '{"name": {"$starts_with": "j"}, "status": "active"}');
    expect(await database.ids(list.select(query, { filter: { city: "bath" } }))).toEqual([5]);
  });

  test("a custom FROM", async () => {
    const joined = resource("pairs", {
      syntax: segments,
      from: sql`candidate JOIN items ON items.id = candidate.id AND items.id > ${1}`,
      fields: {
        id: { type: "int", column: "candidate.id" },
        name: { type: "string", column: "items.name" },
        age: "int",
      },
    });
    expect(await idsFor(database, joined, "pairs/name/LIKE/j%25/AND/age/GT/id&sort=-id")).toEqual([3, 2]);
  });
});

describe.each(examples)("%s", (_, list, cases) => {
  test("reads the same query however a client encodes it, and writes it back", () => {
    for (const [text] of cases) {
      const query = list.parse(text);
      for (const encoded of encodings(text)) expect(list.parse(encoded), encoded).toEqual(query);
      expect(list.parse(list.format(query)), text).toEqual(query);
    }
  });
});

test("options are parameters for the handler", () => {
  expect(items(symbols).parse("option=debug&option[view]=full").params).toEqual({ debug: true, view: "full" });
});

test.each([
  [prefixed, "age=between:18,25,30,40,65", 'age: "age" needs two values for each range'],
  [prefixed, "invalid=query", 'invalid: unknown parameter "invalid"'],
  [uri2sql, "name[like]=%Jones", "name[like]: has a bad % escape; write a percent sign as %25"],
  [
    expression,
    "filter=rank gte 90 and ( edge_case eg true )",
    'filter: At position 29: unknown operator "eg"; did you mean "eq"?',
  ],
  [expression, "filter=a eq b %2B 3", 'filter: At position 8: expected "and" or "or", found "+ 3"'],
  [brackets, "i=10", 'i: "i" is refused: Too big'],
  [brackets, "s=three", 's: "s" is not a known value. Allowed: one, two'],
])("what a reference drops or gets wrong is refused: %#", (syntax, text, message) => {
  expect(refusal(() => items(syntax).parse(text))).toContain(message);
});
