import { ValidationProblem, z } from "mik-sdk";
import { Cursor, parseFilter, sqlDelete, sqlRead } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { seeded } from "../support/random.ts";
import { refusal, useDatabases } from "./support.ts";

const databases = useDatabases((database) =>
  database.table("docs", "id INT, tenant INT, name {text}", [
    { id: 1, tenant: 1, name: "a-1" },
    { id: 2, tenant: 1, name: "b 2" },
    { id: 3, tenant: 2, name: "a-1" },
    { id: 4, tenant: 1, name: "[é]^\\." },
  ]),
);

const search = (filter: unknown, options = {}) =>
  sqlRead("docs", { filter: { tenant: 1 }, merge: parseFilter(filter), allow: ["id", "name"], ...options });
const nested = (depth: number): object =>
  depth ? { id: { $gt: 0 }, $nor: [{ id: -1 }, nested(depth - 1)] } : { id: 1 };
const base64 = (content: unknown) => Buffer.from(JSON.stringify(content)).toString("base64url");

describe("a client's filter", () => {
  test.each([
    ["[]", "filter: a filter must be a plain object"],
    ["{}", "filter: is empty"],
    ['{"name": "\\":", "id": {"$gt": 1}, "id": {"$lt": 5}}', "filter: has the same key twice"],
    ['{"": 1}', "a field name is empty"],
    ['{"secret": 1}', "secret: cannot be filtered by; allowed: id, name"],
    ['{"$or": [{"id": 1}, {"tenant": 2}]}', "tenant: cannot be filtered by"],
    ['{"id = 1 OR 1": 1}', "cannot be filtered by"],
    ['{"__proto__": 1}', "cannot be filtered by"],
    ['{"id": {"$where": 1}}', 'id: has the unknown operator "$where"'],
    ['{"id": {"constructor": 1}}', 'id: has the unknown operator "constructor"'],
    ['{"id": {"$eq": 1, "$cast": "text"}}', 'id: has the unknown operator "$cast"'],
    ['{"id": {"$eq": {"$ne": ""}}}', "id: $eq cannot take an object"],
    ['{"id": {"$in": 1}}', "id: $in needs a list"],
    ['{"id": {"$in": [[1]]}}', "id: $in cannot take a list"],
    ['{"id": {"$between": [1, 2, 3]}}', "id: $between needs exactly two values"],
    ['{"$or": {"id": 1}}', "$or: needs a list"],
    ['{"$or": [{}]}', "empty filter"],
    ['{"name": {"$regex": "a"}}', "name: $regex is not allowed"],
    ['{"name": {"$like": "a\\\\"}}', "backslash with nothing after it"],
    ['{"name": {"$contains": 5}}', "name: $contains needs a string"],
    ['{"name": "a\\u0000"}', "name: holds a NUL"],
    ['{"name": "\\ud800"}', "broken character"],
    [{ name: { $contains: "a".repeat(1001) } }, "at most 1000 characters"],
    [nested(6), "nested more than 5 deep"],
    [{ $or: Array(501).fill({ id: 1 }) }, "more than 500 conditions"],
    [{ $or: Array(501).fill({ $and: [] }) }, "more than 500 conditions"],
    [{ id: { $in: Array(5001).fill(1), $nin: Array(5000).fill(2) } }, "more than 10000 values"],
  ])("%# is refused", (filter, message) => {
    expect(refusal(() => search(filter))).toContain(message);
  });

  test("malformed JSON, and an integer that would lose digits, are refused", () => {
    refusal(() => parseFilter("{oops}"));
    refusal(() => parseFilter('{"id": 9007199254740993}'));
  });

  test("allow, denyOps and maxDepth", () => {
    expect(refusal(() => search({ id: 1 }, { allow: [] }))).toContain("id: cannot be filtered by");
    expect(refusal(() => search({ name: { $like: "a" } }, { denyOps: ["$like"] }))).toBe("name: $like is not allowed");
    expect(refusal(() => search({ name: { $regex: "a" } }, { denyOps: ["$like"] }))).toBe(
      "name: $regex is not allowed",
    );
    expect(refusal(() => search({ $not: { id: 1 } }, { denyOps: ["$ne"] }))).toBe("id: $ne is not allowed");
    expect(refusal(() => search({ $nor: [{ id: 1 }, { id: 2 }] }, { denyOps: ["$or"] }))).toContain(
      "$or is not allowed",
    );
    expect(refusal(() => search(nested(2), { maxDepth: 1 }))).toContain("more than 1 deep");
  });

  test("schemas in allow keep values of the wrong type from the database", () => {
    const allow = { id: z.int32(), name: z.string() };
    expect(refusal(() => search({ id: { $in: [1, "x"] } }, { allow }))).toMatch(/^id: .*number/);
    expect(refusal(() => search({ id: { $like: "1%" } }, { allow }))).toMatch(/^id: .*number/);
    expect(search({ id: { $in: [1, null] } }, { allow }).params).toEqual([1, 1]);
  });

  test("cannot turn a delete into one of every row", () => {
    expect(refusal(() => sqlDelete("docs", { merge: parseFilter({ id: { $nin: [] } }), allow: ["id"] }))).toContain(
      "must restrict",
    );
  });

  describe.each(databases)("on $dialect", (database) => {
    test.each([
      [{ $or: [{ id: 1 }, { id: 3 }, { id: 2 }] }, [1, 2]],
      [{ $not: { id: 1 } }, [2, 4]],
      [{ id: { $gte: 2, $lte: 3 } }, [2]],
      [{ $or: [] }, []],
      [{ $nor: [] }, [1, 2, 4]],
      [{ name: "' OR 1=1 --" }, []],
    ])("%j stays within the trusted filter", async (filter, ids) => {
      expect(await database.matches(search(filter))).toEqual(ids);
    });

    test("the heaviest patterns that the limits admit run", async () => {
      const heavy = [
        "(a{250}){3}",
        "(.{0,30}){30}x",
        "(a*){250}x",
        "(|a){200}x",
        "(^){200}x",
        `${"(".repeat(20)}a${")*".repeat(20)}x`,
        "x[^a]{0,255}\\W{1,255}",
      ];
      for (const $regex of heavy) {
        expect(
          await database.matches(search({ name: { $regex, $options: "i" } }, { allowOps: ["$regex"] })),
          $regex,
        ).toEqual([]);
      }
      expect(await database.matches(search({ name: { $ilike: "%é".repeat(500) } }))).toEqual([]);
    });

    test("the largest filters that the limits admit run", async () => {
      expect(await database.matches(search(nested(10), { maxDepth: 10 }))).toEqual([1]);
      expect(await database.matches(search({ $or: Array.from({ length: 500 }, (_, id) => ({ id })) }))).toEqual([
        1, 2, 4,
      ]);
      expect(
        await database.matches(search({ id: { $in: Array.from({ length: 10_000 }, (_, id) => id + 2) } })),
      ).toEqual([2, 4]);
    });
  });

  test("any regular expression is refused, or matches the same rows as JavaScript's on every database", async () => {
    const random = seeded(11);
    const pieces = [
      ..."ab12é -.^$|()*+?[]{}\\,:",
      "\\d",
      "\\w",
      "\\s",
      "\\D",
      "\\.",
      "\\-",
      "\\b",
      "\\1",
      "(?:",
      "(?=",
      "{2}",
      "{0,2}",
      "{1,}",
      "[a-c]",
      "[^a]",
      "[\\d-]",
      "[z-a]",
      "[\\]\\\\^]",
      "[:a:]",
    ];
    const names = ["a-1", "b 2", undefined, "[é]^\\."];
    let accepted = 0;
    for (let round = 0; round < 1200; round++) {
      const $regex = random.list(1, 5, () => random.pick(pieces)).join("");
      let statement: ReturnType<typeof search>;
      try {
        statement = search({ name: { $regex } }, { allowOps: ["$regex"] });
      } catch (error) {
        expect(error).toBeInstanceOf(ValidationProblem);
        continue;
      }
      accepted++;
      const expected = names.flatMap((name, index) => (name && new RegExp($regex).test(name) ? index + 1 : []));
      for (const database of databases)
        expect(await database.matches(statement), `${$regex} on ${database.dialect}`).toEqual(expected);
    }
    expect(accepted).toBeGreaterThan(300);
    expect(refusal(() => search({ name: { $regex: "(a{200}){200}" } }, { allowOps: ["$regex"] }))).toContain(
      "repeats too much",
    );
  });
});

describe("a client's sort and paging", () => {
  test("sort comes before order, and only from allowSort", () => {
    const options = { allowSort: ["name"], order: ["id"] };
    expect(sqlRead("t", { ...options, sort: " -name," }).sql).toBe("SELECT * FROM t ORDER BY name DESC, id ASC");
    expect(sqlRead("t", { ...options, sort: undefined }).sql).toBe("SELECT * FROM t ORDER BY id ASC");
    expect(refusal(() => sqlRead("t", { ...options, sort: "name;--" }))).toBe(
      "name;--: cannot be sorted by; allowed: name",
    );
    expect(refusal(() => sqlRead("t", { sort: "name", allowSort: [] }))).toContain("cannot be sorted by");
    expect(refusal(() => sqlRead("t", { order: "secret", allowSort: ["name"] }))).toContain("cannot be sorted by");
  });

  test.each([
    { limit: -1 },
    { limit: 1.5 },
    { limit: "1; DROP TABLE t" },
    { offset: 1e21 },
    { page: 2 ** 52, limit: 100 },
  ])("%j is refused", (options) => {
    expect(refusal(() => sqlRead("t", options))).toContain("must be a whole number");
  });
});

describe("a cursor", () => {
  test("without an order is what the Rust SDK writes", () => {
    expect(new Cursor().int("id", 100).encode()).toBe("eyJpZCI6MTAwfQ");
    expect(new Cursor().string("created_at", "2024-01-15T10:30:00Z").int("id", 42).encode()).toBe(
      "eyJjcmVhdGVkX2F0IjoiMjAyNC0wMS0xNVQxMDozMDowMFoiLCJpZCI6NDJ9",
    );
  });

  test("of version 1 still opens", () => {
    const sample =
      "eyJhdCI6IsOpIiwiaWQiOiI5MDA3MTk5MjU0NzQwOTkzIiwiJHYiOjEsIiRvcmRlciI6Ii1hdCxpZCIsIiRiaWdpbnQiOlsiaWQiXX0";
    expect(Cursor.decode(sample)).toEqual({ order: "-at,id", values: { at: "é", id: 9007199254740993n } });
    expect(Cursor.from({ at: "é", id: 9007199254740993n }, ["-at", "id"]).encode()).toBe(sample);
  });

  test.each([
    ["not base64!", "after: is not a valid cursor"],
    ["_w", "after: is not a valid cursor"],
    [base64([1]), "after: is not a valid cursor"],
    [base64({ id: { $gt: 1 } }), "after: is not a valid cursor"],
    [base64({ id: "\0" }), "after: is not a valid cursor"],
    [base64({ id: "x", $bigint: ["id"] }), "after: is not a valid cursor"],
    [base64({}), "another order"],
    [base64({ "id) OR (1": 1 }), "another order"],
    [base64({ id: 1, more: 1 }), "another order"],
    [new Cursor("-id").int("id", 1).encode(), "after: is a cursor of another order than id"],
    [base64({ id: 1, $v: 2 }), "newer format"],
    ["A".repeat(4097), "longer than 4096"],
  ])("%# is refused", (after, message) => {
    expect(refusal(() => sqlRead("t", { order: "id", after }))).toContain(message);
  });

  test("with a forged value is refused by checkCursor", () => {
    const read = (id: unknown) =>
      sqlRead("t", { order: "id", after: base64({ id }), checkCursor: { id: z.string().regex(/^\d{1,9}$/) } });
    expect(read("7").params).toEqual(["7"]);
    expect(refusal(() => read("x"))).toBe('after: holds an impossible value of "id"');
  });

  test("excludes another cursor and an offset", () => {
    const cursor = "eyJpZCI6MTAwfQ";
    expect(refusal(() => sqlRead("t", { order: "id", after: cursor, before: cursor }))).toContain(
      "cannot be used with",
    );
    expect(refusal(() => sqlRead("t", { order: "id", after: cursor, offset: 5 }))).toContain("cannot be used with");
  });
});
