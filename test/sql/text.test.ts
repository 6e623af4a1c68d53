import { inspect } from "node:util";
import {
  Cursor,
  ids,
  parseFilter,
  sql,
  sqlCount,
  sqlCreate,
  sqlDelete,
  sqlRead,
  sqlUpdate,
  sqlWhere,
} from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { mistake } from "./support.ts";

describe("the Rust SDK's examples", () => {
  test.each([
    [{ select: ["id", "name"], filter: { active: true } }, "SELECT id, name FROM users WHERE active = $1", [true]],
    [{ select: ["id", "name", "email"] }, "SELECT id, name, email FROM users", []],
    [
      { filter: { active: true, role: "admin" } },
      "SELECT * FROM users WHERE active = $1 AND role = $2",
      [true, "admin"],
    ],
    [{ order: ["-created_at", "name"] }, "SELECT * FROM users ORDER BY created_at DESC, name ASC", []],
    [{ order: "name, -created_at," }, "SELECT * FROM users ORDER BY name ASC, created_at DESC", []],
    [{ limit: 20 }, "SELECT * FROM users LIMIT 20", []],
    [{ page: 2, limit: 20 }, "SELECT * FROM users LIMIT 20 OFFSET 20", []],
    [{ page: 0, limit: 20 }, "SELECT * FROM users LIMIT 20 OFFSET 0", []],
    [{ order: "id", page: 3, limit: 20 }, "SELECT * FROM users ORDER BY id ASC LIMIT 20 OFFSET 40", []],
    [{ filter: { active: true }, dialect: "sqlite" }, "SELECT * FROM users WHERE active = ?1", [true]],
    [{ filter: { active: true }, dialect: "mysql" }, "SELECT * FROM users WHERE active = ?", [true]],
    [{ aggregate: { count: "*" } }, "SELECT COUNT(*) AS count FROM users", []],
    [
      {
        select: ["role"],
        aggregate: { count: "*" },
        groupBy: ["role"],
        filter: { a: 1 },
        having: { count: { $gt: 5 } },
      },
      "SELECT role, COUNT(*) AS count FROM users WHERE a = $1 GROUP BY role HAVING COUNT(*) > $2",
      [1, 5],
    ],
    [{ compute: { total: "price * quantity" } }, "SELECT (price * quantity) AS total FROM users", []],
    [
      { order: ["-created_at", "-id"], after: "eyJjcmVhdGVkX2F0IjoiMjAyNC0wMS0xNVQxMDozMDowMFoiLCJpZCI6NDJ9" },
      "SELECT * FROM users WHERE (created_at, id) < ($1, $2) ORDER BY created_at DESC, id DESC",
      ["2024-01-15T10:30:00Z", 42],
    ],
    [{ order: "id", after: "eyJpZCI6MTAwfQ" }, "SELECT * FROM users WHERE id > $1 ORDER BY id ASC", [100]],
  ])("sqlRead %j", (options, text, params) => {
    expect(sqlRead("users", options)).toEqual({ sql: text, params });
  });

  test.each([
    [{ age: { $eq: 30 } }, "age = $1"],
    [{ age: { $ne: 30 } }, "age != $1"],
    [{ age: { $gt: 18, $lt: 65 } }, "age > $1 AND age < $2"],
    [{ age: { $gte: 18, $lte: 65 } }, "age >= $1 AND age <= $2"],
    [{ role: { $in: ["a", "b", "c"] }, id: { $nin: [1, 2, 3] } }, "role IN ($1, $2, $3) AND id NOT IN ($4, $5, $6)"],
    [{ name: { $like: "%a%" } }, "name LIKE $1"],
    [{ name: { $ilike: "%A%" } }, "name ILIKE $1"],
    [{ name: { $regex: "^a" } }, "name ~ $1"],
    [{ age: { $between: [18, 65] } }, "age BETWEEN $1 AND $2"],
    [{ $or: [{ role: "admin" }, { verified: true }] }, "(role = $1 OR verified = $2)"],
    [{ $and: [{ active: true }, { age: { $gte: 18 } }] }, "active = $1 AND age >= $2"],
    [{ $not: { banned: true } }, "NOT (banned = $1)"],
    [{ a: null, b: { $ne: null } }, "a IS NULL AND b IS NOT NULL"],
    [{ foo: { $like: "%abc%", $negate: true } }, "foo NOT LIKE $1"],
    [{ foo: { $regex: /ABC/i, $negate: true } }, "foo !~* $1"],
    [{ $nor: [{ foo: 123 }, { bar: 456 }] }, "NOT (foo = $1 OR bar = $2)"],
    [{ $not: [{ foo: 123 }, { bar: 456 }] }, "NOT (foo = $1 AND bar = $2)"],
    [{ foo: { $gt: "2020-01-01", $cast: "datetime" } }, "foo > CAST($1 AS TIMESTAMP)"],
    [{ u: { active: true }, p: { email: "a@b" } }, "u.active = $1 AND p.email = $2"],
    [{}, "1 = 1"],
  ])("filter %j", (filter, text) => {
    expect(sqlWhere(filter).sql).toBe(text);
  });

  test("writes", () => {
    expect(
      sqlCreate("users", { values: { name: "Al", email: "a@b", active: true }, returning: ["id", "created_at"] }),
    ).toEqual({
      sql: "INSERT INTO users (name, email, active) VALUES ($1, $2, $3) RETURNING id, created_at",
      params: ["Al", "a@b", true],
    });
    expect(
      sqlCreate("t", {
        values: [
          { a: 1, b: 2 },
          { b: 4, a: 3 },
        ],
      }),
    ).toEqual({
      sql: "INSERT INTO t (a, b) VALUES ($1, $2), ($3, $4)",
      params: [1, 2, 3, 4],
    });
    expect(sqlUpdate("users", { set: { name: "Bob", updated_at: "now" }, filter: { id: 123 } })).toEqual({
      sql: "UPDATE users SET name = $1, updated_at = $2 WHERE id = $3",
      params: ["Bob", "now", 123],
    });
    expect(sqlDelete("users", { filter: { id: 123 } })).toEqual({
      sql: "DELETE FROM users WHERE id = $1",
      params: [123],
    });
    expect(sqlUpdate("t", { set: { balance: sql`balance - ${5}` }, filter: { id: 1 }, dialect: "mysql" })).toEqual({
      sql: "UPDATE t SET balance = balance - ? WHERE id = ?",
      params: [5, 1],
    });
  });

  test("a merged filter follows the trusted one, and the cursor follows both", () => {
    const merge = parseFilter('{"name": {"$startsWith": "A"}, "status": "active"}');
    const after = new Cursor().int("id", 7);
    expect(
      sqlRead("users", { filter: { active: true }, merge, allow: ["name", "status"], order: "id", after }),
    ).toEqual({
      sql: "SELECT * FROM users WHERE active = $1 AND name LIKE $2 AND status = $3 AND id > $4 ORDER BY id ASC",
      params: [true, "A%", "active", 7],
    });
  });

  test("ids", () => {
    const posts = [
      { id: 1, author: 7 },
      { id: 2, author: 7 },
      { id: 3, author: null },
    ];
    expect(ids(posts)).toEqual([1, 2, 3]);
    expect(ids(posts, "author")).toEqual([7]);
    expect(mistake(() => ids(posts, "writer"))).toBe("writer: is missing from a row");
  });
});

describe("a statement", () => {
  const statement = sqlRead("users", { filter: { id: 1 } });
  const plain = { sql: "SELECT * FROM users WHERE id = $1", params: [1] };

  test("spreads, serialises and prints as plain data", () => {
    expect({ ...statement }).toStrictEqual(plain);
    expect(JSON.parse(JSON.stringify(statement))).toEqual(plain);
    expect(inspect(statement)).toBe(inspect(plain));
  });

  test("is compiled for the dialect that runs it, even where Postgres could not", () => {
    const name = "n".repeat(64);
    const long = sqlRead(name);
    expect(long.toDialect("mysql").sql).toBe(`SELECT * FROM ${name}`);
    expect(mistake(() => long.sql)).toContain("cannot be a name on postgres");
    expect(sqlRead("t", { filter: { a: 1 }, dialect: "mysql" }).toDialect("sqlite").sql).toContain("?1");
  });

  test("does not change with the list that it was built from", () => {
    const list = [1, 2];
    const built = sqlRead("t", { filter: { id: { $in: list } } });
    list.push(3);
    expect(built.params).toEqual([1, 2]);
  });

  test("names are quoted where needed, and only there", () => {
    const read = sqlRead("app.user", { select: ["order", "createdAt", "key", 'a"b`c', "name"] });
    expect(read.sql).toBe('SELECT "order", "createdAt", key, "a""b`c", name FROM app."user"');
    expect(read.toDialect("sqlite").sql).toBe('SELECT "order", createdAt, key, "a""b`c", name FROM app.user');
    expect(read.toDialect("mysql").sql).toBe('SELECT `order`, createdAt, `key`, `a"b``c`, name FROM app.user');
  });

  test("a count leaves out order and paging", () => {
    expect(sqlCount("t", { filter: { a: 1 }, order: "a", limit: 5, page: 2 }).sql).toBe(
      "SELECT COUNT(*) AS count FROM t WHERE a = $1",
    );
  });
});

describe("fragments", () => {
  test("numbering continues from firstParam", () => {
    expect(sqlWhere({ a: 1, b: { $in: [2, 3] } }, { firstParam: 3 })).toEqual({
      sql: "a = $3 AND b IN ($4, $5)",
      params: [1, 2, 3],
    });
    expect(sqlWhere({ a: 1 }, { firstParam: 3 }).toDialect("sqlite").sql).toBe("a = ?3");
  });

  test("the template tag binds values and nests fragments", () => {
    const inner = sqlWhere({ a: 1, b: 2 });
    const whole = sql`SELECT ${sql.id("order")} FROM t WHERE x = ${"'; --"} AND NOT ${inner} AND y IN (${sql.join([3, 4])}) ${sql.unsafe("FOR UPDATE")}`;
    expect(whole).toEqual({
      sql: 'SELECT "order" FROM t WHERE x = $1 AND NOT (a = $2 AND b = $3) AND y IN ($4, $5) FOR UPDATE',
      params: ["'; --", 1, 2, 3, 4],
    });
    const twice = sql`${inner} OR ${inner}`.toDialect("mysql");
    expect(twice).toEqual({ sql: "(a = ? AND b = ?) OR (a = ? AND b = ?)", params: [1, 2, 1, 2] });
  });

  test("a hand-written condition cannot loosen its neighbours", () => {
    expect(sqlWhere({ tenant: 1, $and: [sql`a OR b`] }).sql).toBe("tenant = $1 AND (a OR b)");
  });

  test("custom operators and helpers", () => {
    const extensions = {
      operators: {
        $between(column, value, { options, bind }) {
          const [low, high] = Array.isArray(value) ? value : [value, options.$to];
          return sql`${column} BETWEEN ${bind(low)} AND ${bind(high)}`;
        },
      },
      helpers: { $foo: (value, argument) => sql`FOO(${value}, ${argument})` },
    };
    const filter = { foo: { $between: [0, 10] }, bar: { $between: 53.37, $to: 99.9, $foo: "test" } };
    expect(sqlWhere(filter, { ...extensions, dialect: "mysql" })).toEqual({
      sql: "(foo BETWEEN ? AND ?) AND (bar BETWEEN FOO(?, ?) AND FOO(?, ?))",
      params: [0, 10, 53.37, "test", 99.9, "test"],
    });
    expect(sqlWhere({ a: { $in: [1, 2], $cast: "int", $foo: 0 } }, extensions).sql).toBe(
      "a IN (FOO(CAST($1 AS INTEGER), $2), FOO(CAST($3 AS INTEGER), $4))",
    );
  });
});

describe("the programmer's mistakes are ordinary errors", () => {
  const cyclic = { $or: [] };
  cyclic.$or.push(cyclic);
  const manyRows = Array.from({ length: 35_000 }, () => ({ a: 1, b: 2 }));

  test.each([
    [() => sqlDelete("t", { filter: { id: undefined } }), "id: $eq cannot take undefined"],
    [() => sqlUpdate("t", { set: { a: 1 }, filter: { id: { $in: undefined } } }), "id: $in needs a list"],
    [() => sqlRead("t", { filter: { id: { $in: [1, undefined] } } }), "cannot take undefined"],
    [() => sqlRead("t", { filter: { $or: [{ a: 1 }, undefined] } }), "must be a plain object"],
    [() => sqlDelete("t", {}), "restricts nothing"],
    [() => sqlDelete("t", { filter: {} }), "restricts nothing"],
    [() => sqlDelete("t", { filter: sqlWhere({}) }), "restricts nothing"],
    [() => sqlDelete("t", { filter: { $and: [] } }), "restricts nothing"],
    [() => sqlDelete("t", { filter: { $nor: [] } }), "restricts nothing"],
    [() => sqlUpdate("t", { set: { a: 1 }, filter: { $or: [{ a: 1 }, { id: { $nin: [] } }] } }), "restricts nothing"],
    [() => sqlRead("t", { filter: { $or: [{}] } }), "empty filter"],
    [() => sqlRead("t", { where: { id: 1 } }), "where: is not an option"],
    [() => sqlRead("t", { filter: { token: { $eq: { $ne: "" } } } }), "$eq cannot take an object"],
    [() => sqlRead("t", { filter: { a: [1] } }), "$eq cannot take a list"],
    [() => sqlRead("t", { filter: { a: {} } }), "needs a value or an operator"],
    [() => sqlRead("t", { filter: { a: Number.NaN } }), "cannot take NaN"],
    [() => sqlRead("t", { filter: { a: new Date("x") } }), "cannot take Invalid Date"],
    [() => sqlRead("t", { filter: { a: { $gt: null } } }), "$gt cannot take null"],
    [() => sqlRead("t", { filter: { a: { $gtt: 1 } } }), 'unknown operator "$gtt"'],
    [() => sqlRead("t", { filter: { a: { $between: [1] } } }), "exactly two"],
    [() => sqlRead("t", { filter: { a: { $eq: 1, $cast: "int); DROP TABLE t" } } }), "$cast takes one of"],
    [() => sqlRead("t", { filter: { a: { $regex: /a/m } } }), "no flag but i"],
    [() => sqlRead("t", { filter: cyclic }), "nested more than 32 deep"],
    [() => sqlRead("t", { filter: parseFilter('{"a":1}') }), "goes in merge"],
    [() => sqlRead("t", { merge: parseFilter('{"a":1}') }), "merge: needs allow"],
    [() => sqlRead("t", { merge: { a: 1 }, allow: ["a"] }), "takes the result of parseFilter"],
    [() => sqlRead("t", { merge: parseFilter('{"a":1}'), allow: ["a"], denyOps: ["$lik"] }), "unknown operator $lik"],
    [() => sqlRead("t", { sort: "a" }), "sort: needs allowSort"],
    [() => sqlRead("t", { page: 2 }), "page: needs limit"],
    [() => sqlRead("t", { page: 2, limit: 5, offset: 5 }), "excludes offset"],
    [() => sqlRead("t", { after: "eyJpZCI6MTAwfQ" }), "after: needs an order"],
    [() => sqlRead("t", { dialect: "oracle" }), "Unknown dialect oracle"],
    [() => sqlRead("t", { aggregate: { a: { median: "x" } } }), "an aggregate is"],
    [() => sqlRead("t", { compute: { a: "sleep(1)" } }), "unexpected sleep"],
    [() => sqlRead("t", { compute: { a: "1; DROP TABLE t" } }), "unexpected ;"],
    [() => sqlRead("t", { join: [{ table: "u", on: {} }] }), "needs on"],
    [() => sqlCreate("t", { values: [] }), "at least one row"],
    [() => sqlCreate("t", { values: [{ a: 1 }, { b: 1 }] }), "row 1 has other columns"],
    [() => sqlCreate("t", { values: manyRows }), "at most 65535 values"],
    [() => sqlCreate("t", { values: manyRows.slice(0, 16_384), dialect: "sqlite" }), "at most 32766 values on sqlite"],
    [() => sqlUpdate("t", { set: { a: undefined }, all: true }), "at least one column"],
    [() => sqlDelete("t", { all: true, returning: ["id"], dialect: "mysql" }), "mysql does not support returning"],
    [
      () => sqlWhere({ a: { $eq: "x", $cast: "uuid" } }, { dialect: "sqlite" }),
      "sqlite does not support a cast to uuid",
    ],
    [() => sqlWhere(undefined), "must be a plain object"],
    [() => sql`a = ${undefined}`, "cannot bind undefined"],
    [() => sql`a = ${{ a: 1 }}`, "cannot bind an object"],
    [() => sql`a = ANY(${[1]})`.toDialect("sqlite"), "does not support a list"],
    [() => sql("SELECT 1"), "template tag"],
    [() => new Cursor().set("at", new Date()), "lost its microseconds"],
  ])("%# %s", (work, message) => {
    expect(mistake(work)).toContain(message);
  });

  test("0, false and the empty string are values", () => {
    expect(sqlDelete("t", { filter: { a: 0, b: false, c: "" } }).params).toEqual([0, false, ""]);
  });
});
