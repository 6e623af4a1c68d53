import { mongo, resource } from "mik-sdk/query";
import { optional, parseFilter, sql, sqlDelete, sqlRead, sqlWhere } from "mik-sdk/sql";
import { Query } from "mingo";
import { describe, expect, test } from "vitest";
import { type Random, seeded } from "../support/random.ts";
import { mistake, refusal, useDatabases } from "./support.ts";

const words = ["a", "b", "A", "a ", "é", "1"];
const data = seeded(1);
const some = <T>(make: () => T) => data.list(0, 3, make);
const scalar = (random: Random) => random.pick([...words, 1, 2, 2.5, -3, 4, true, false, null]);
/** An object without some of its keys. */
const partial = (object: object) => Object.fromEntries(Object.entries(object).filter(() => data.chance(0.8)));

/** A missing key is a NULL column. */
const documents = Array.from({ length: 40 }, (_, index) => ({
  id: index + 1,
  ...partial({
    n: data.int(-4, 6),
    tags: some(() => data.pick(words)),
    nums: some(() => data.int(1, 5)),
    doc: partial({
      any: data.chance(0.3) ? some(() => scalar(data)) : scalar(data),
      score: data.pick([1, 2, 2.5, -3, 4]),
      list: some(() => data.int(1, 5)),
      owner: partial({ city: data.pick(words), age: data.pick([1, 2, null]) }),
      items: some(() => partial({ name: data.pick(words), qty: data.int(1, 4) })),
    }),
  }),
}));

const databases = useDatabases((database) =>
  database.table("docs", "id INT, n INT, tags {texts}, nums {floats}, doc {json}", documents),
);

const docs = resource("docs", {
  syntax: mongo,
  maxLimit: 50,
  defaultLimit: 50,
  fields: {
    id: "int",
    n: "int",
    tags: { type: "string[]", maxIndex: 2 },
    nums: "int[]",
    doc: { type: "json", regex: true },
  },
});

function randomFilter(random: Random, depth: number): object {
  if (depth && random.chance(0.3))
    return { [random.pick(["$and", "$or", "$nor"])]: random.list(1, 2, () => randomFilter(random, depth - 1)) };
  const word = () => random.pick(words);
  const int = () => random.int(1, 5);
  const order = () => random.pick(["$gt", "$gte", "$lt", "$lte"]);
  const plain = (value: () => unknown) => [
    () => ({ [random.pick(["$eq", "$ne"])]: value() }),
    () => ({ [random.pick(["$in", "$nin"])]: random.list(0, 3, value) }),
    () => ({ [order()]: value() ?? 2 }),
  ];
  const exists = () => ({ $exists: random.chance(0.5) });
  const size = () => ({ $size: random.int(0, 3) });
  const mod = () => ({ $mod: [random.int(2, 3), random.int(-1, 1)] });
  const list = (value: () => unknown) => [
    ...plain(value),
    exists,
    size,
    () => ({ $all: random.list(0, 2, value) }),
    () => ({ $elemMatch: { ...random.pick(plain(value))(), ...(random.chance(0.5) && { [order()]: value() }) } }),
  ];
  const item = () =>
    random.pick([
      { name: word(), qty: { [order()]: int() } },
      { name: { $ne: word() }, qty: exists() },
      { $or: [{ name: word() }, { qty: { $not: { $lt: int() } } }] },
    ]);
  const choices = {
    // On a plain column only a field's own $not follows MongoDB in what it makes of NULL.
    n: [exists, () => ({ $not: random.pick([mod(), { [order()]: int() }, { $eq: int() }]) })],
    tags: list(word),
    nums: [...list(int), mod],
    "tags.1": [() => ({ $not: { $eq: word() } }), exists],
    "doc.any": [...plain(() => scalar(random)), exists, size],
    "doc.score": [...plain(int), mod],
    "doc.list": [...list(int), mod],
    "doc.list.0": [...plain(int), exists],
    "doc.owner.city": [...plain(word), exists, () => ({ $regex: "^a", $options: random.pick(["", "i"]) })],
    "doc.owner.age": [...plain(() => random.pick([1, 2, null])), exists],
    "doc.items": [
      size,
      () => ({ $elemMatch: item() }),
      () => ({ $all: [{ $elemMatch: item() }, { $elemMatch: item() }] }),
    ],
    "doc.items.name": [...plain(word), exists],
    "doc.items.1.qty": plain(int),
  };
  const field = random.pick(Object.keys(choices));
  const operators = random.pick(choices[field])();
  return { [field]: random.chance(0.2) && !operators.$not ? { $not: operators } : operators };
}

describe.each(databases)("on $dialect", (database) => {
  test("random filters match the rows that mingo picks, through the builder, merge and a resource", async () => {
    const random = seeded(2);
    const json = ["tags", "nums"];
    const wrong: string[] = [];
    let partial = 0;
    for (let round = 0; round < 450; round++) {
      const filter = randomFilter(random, 2);
      const query = new Query(filter);
      const expected = documents.filter((document) => query.test(document)).map(({ id }) => id);
      const text = JSON.stringify(filter);
      const statement = [
        () => sqlRead("docs", { select: ["id"], json, filter }),
        () =>
          sqlRead("docs", {
            select: ["id"],
            json,
            merge: parseFilter(text),
            allow: ["n", "doc", ...json],
            allowOps: ["$regex"],
          }),
        () => docs.select(docs.parse(`fields=id&filter=${encodeURIComponent(text)}`)),
      ][round % 3]();
      const found = await database.matches(statement);
      if (`${found}` !== `${expected}`) wrong.push(`${round % 3} ${text}: ${found} and not ${expected}`);
      if (expected.length && expected.length < documents.length) partial++;
    }
    expect(wrong).toEqual([]);
    expect(partial).toBeGreaterThan(330);
  });

  test.each([
    [{ tags: { $all: ["a", "b"] } }],
    [{ tags: { $size: 2 } }],
    [{ nums: { $elemMatch: { $gt: 1, $lt: 3 } } }],
    [{ tags: { $not: { $size: 0 } } }],
    [{ "tags.1": "b" }],
    [{ "doc.owner.city": "a" }],
    [{ n: { $mod: [2, -1] } }],
  ])("%j needs no option", async (filter) => {
    const expected = documents.filter((document) => new Query(filter).test(document)).map(({ id }) => id);
    expect(expected).not.toEqual([]);
    expect(await database.matches(sqlRead("docs", { filter }))).toEqual(expected);
    const query = docs.merge(docs.parse(""), filter);
    expect(await database.matches(docs.select(query))).toEqual(expected);
    if (!JSON.stringify(filter).includes("$not")) expect(docs.parse(docs.format(query))).toEqual(query);
  });

  test("a path runs at its longest, on a column of any name, and in a delete", async () => {
    const deep = { a: [{ b: { c: [[0, { d: { e: { f: 1 } } }]] } }] };
    await database.table("deep", "id INT, value {json}, note {text}", [
      { id: 1, value: deep, note: "no JSON" },
      { id: 2 },
    ]);
    const filter = { "deep.value.a.b.c.0.1.d.e.f": 1 };
    expect(await database.matches(sqlRead("deep", { filter: { ...filter, note: { $not: { $size: 1 } } } }))).toEqual([
      1,
    ]);
    await database.rows(sqlDelete("deep", { filter }));
    expect(await database.matches(sqlRead("deep"))).toEqual([2]);
  });
});

test("a dotted name stays a column wherever it can mean one", () => {
  const inner = sqlRead("c", { filter: { "p.id": sql.id("c.p_id") } });
  const plain = "SELECT * FROM c WHERE p.id = (c.p_id)";
  expect(sqlRead("posts", { as: "p", compute: { x: inner } }).sql).toContain(plain);
  expect(sql`SELECT 1 FROM p WHERE EXISTS (${inner})`.sql).toContain(plain);
  expect(sqlWhere({ "u.a": 1 }).sql).toBe("u.a = $1");
  expect(sqlWhere({ "u.a": 1 }, { json: ["u"] }).sql).toContain("-> 'a'");
  expect(sqlRead("users", { filter: { "public.users.id": 1, "Users.id": 1 } }).sql).not.toContain("->");
});

test("a client's operators stay under the rules", () => {
  const search =
    (filter: object, options = {}) =>
    () =>
      sqlRead("docs", { merge: parseFilter(filter), allow: ["doc"], ...options });
  expect(refusal(search({ "other.a": 1 }))).toContain("cannot be filtered by");
  expect(refusal(search({ doc: { $elemMatch: { a: { $regex: "x" } } } }))).toContain("$regex is not allowed");
  expect(refusal(search({ doc: { $size: 1 } }, { denyOps: ["$size"] }))).toContain("$size is not allowed");
  expect(refusal(search({ doc: { $elemMatch: { $or: [{ a: 1 }, { b: 1 }] } } }, { denyOps: ["$or"] }))).toContain(
    "$or is not",
  );
  expect(refusal(search({ doc: { $all: Array(501).fill(1) } }))).toContain("more than 500 conditions");
  expect(refusal(search({ doc: { $elemMatch: { $not: { $gt: 1 } } } }, { maxDepth: 1 }))).toContain("more than 1 deep");
  expect(refusal(search({ "doc.a'b": 1 }))).toContain("has a key that");
  expect(refusal(search({ [`doc${".a".repeat(9)}`]: 1 }))).toContain("more than 8 keys");
  // A table of that name must not be reachable through the allowed column.
  expect(search({ "doc.secret": 1 }, { join: [{ table: "doc", on: { a: "b" } }] })().sql).toContain("-> 'secret'");

  const closed = resource("docs", { fields: { id: "int", doc: { type: "json", selectable: false } } });
  expect(refusal(() => closed.merge(closed.parse(""), { "doc.a": 1 }))).toContain(
    "cannot be filtered by what is inside",
  );
  expect(refusal(() => docs.merge(docs.parse(""), { "tags.2": "a" }))).toContain("an index from 0 to 1");
  expect(refusal(() => docs.merge(docs.parse(""), { n: { $size: 1 } }))).toContain("is not allowed");
  expect(refusal(() => docs.merge(docs.parse(""), { nums: { $elemMatch: { $gt: "1" } } }))).toContain(
    "must be an integer",
  );
});

test.each([
  [{ $size: -1 }, "whole number"],
  [{ $mod: [0, 1] }, "divisor that is not 0"],
  [{ $mod: ["2) OR (1", 1] }, "two integers"],
  [{ $exists: "yes" }, "true or false"],
  [{ $all: "a" }, "needs a list"],
  [{ $not: 1 }, "needs operators"],
  [{ $elemMatch: {} }, "needs a value or an operator"],
])("%j is a mistake", (a, message) => {
  expect(mistake(() => sqlRead("t", { filter: { a } }))).toContain(message);
});

test("optional leaves out what is undefined, and nothing else", () => {
  const filter = optional({
    a: undefined,
    b: null,
    c: { $gte: undefined, $lt: 0 },
    d: { $like: undefined, $negate: true },
  });
  expect(sqlWhere(filter).sql).toBe("b IS NULL AND c < $1");
});
