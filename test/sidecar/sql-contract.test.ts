import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import type { FreshDatabase } from "../support/databases.ts";
import { waitFor } from "../support/process.ts";
import { durable, endless, failure, memory, sqlRoutes } from "./sql-support.ts";
import { type StartedSidecar, startSidecar } from "./support.ts";

describe.each([...durable, memory])("$name", ({ dialect, fresh, key }) => {
  let database: FreshDatabase;
  let sidecar: StartedSidecar;
  const { post, query, batch, script, rows, execute } = sqlRoutes(() => sidecar);
  const names = async () => (await rows("SELECT name FROM users ORDER BY name")).map(({ name }) => name);
  const insert = (name: string) => ({ sql: "INSERT INTO users (name) VALUES ($1)", params: [name] });
  const thirtyRows = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30)";

  beforeAll(async () => {
    database = await fresh();
    const limits = {
      MIKCAR_SQL_MAX_ROWS: "20",
      MIKCAR_SQL_MAX_RESULT: "64KB",
      MIKCAR_SQL_MAX_STATEMENTS: "30",
    };
    sidecar = await startSidecar({ services: ["sql"], env: { DATABASE_URL: database.url, ...limits } });
    await execute(`CREATE TABLE users (id ${key}, name VARCHAR(80) NOT NULL UNIQUE, age INT CHECK (age >= 0))`);
    await execute(`CREATE TABLE posts (id ${key}, author INT, body TEXT, FOREIGN KEY (author) REFERENCES users (id))`);
  });
  beforeEach(() => batch("DELETE FROM posts", "DELETE FROM users", "INSERT INTO users VALUES (-1, 'ada', 36)"));
  afterAll(async () => {
    await sidecar?.close();
    await database?.drop();
  });

  test("query, execute and batch answer in the original shapes", async () => {
    expect((await query("SELECT * FROM users WHERE id = $1", -1)).body).toEqual({
      rows: [{ id: -1, name: "ada", age: 36 }],
      row_count: 1,
    });
    expect((await post("query", { sql: "SELECT id FROM users WHERE 1 = 0" })).body).toEqual({ rows: [], row_count: 0 });
    expect(await execute("INSERT INTO users (name, age) VALUES ($1, $2)", "bo", null)).toEqual({ rows_affected: 1 });
    expect(await execute("UPDATE users SET name = name")).toEqual({ rows_affected: 2 });
    expect((await batch(insert("cy"), "UPDATE users SET age = 1")).body).toEqual({
      status: "ok",
      statements_executed: 2,
      total_rows_affected: 4,
    });
    expect((await batch()).body).toEqual({ status: "ok", statements_executed: 0, total_rows_affected: 0 });
  });

  test("numbered placeholders repeat, come in any order and are left alone in strings and comments", async () => {
    const sql = "SELECT '$1 ?;' AS text, name /* $9; */ FROM users WHERE age = $2 AND (name = $1 OR name = $1); -- $7";
    expect(await rows(sql, "ada", 36)).toEqual([{ text: "$1 ?;", name: "ada" }]);
  });

  test("text stays text", async () => {
    const name = `'); DROP TABLE users; -- \\ "é" 😀 $1 ?`;
    expect(await rows("INSERT INTO users (name) VALUES ($1) RETURNING name", name)).toEqual([{ name }]);
    expect(await rows("SELECT name FROM users WHERE name = $1", name)).toEqual([{ name }]);
  });

  test("one placeholder takes an integer, then a fraction, then a number too large for the column", async () => {
    const older = async (age: number) => (await rows("SELECT name FROM users WHERE age < $1 LIMIT $2", age, 5)).length;
    expect([await older(36), await older(36.5), await older(3e9), await older(35)]).toEqual([0, 1, 1, 0]);
  });

  test("a batch returns the rows of each statement", async () => {
    const { body } = await batch(
      "INSERT INTO users (name) VALUES ('bo') RETURNING name",
      "UPDATE users SET age = 1",
      "SELECT count(*) AS n FROM users",
    );
    expect(body.results).toEqual([
      { rows: [{ name: "bo" }], row_count: 1, rows_affected: 1 },
      { rows: [], row_count: 0, rows_affected: 2 },
      { rows: [{ n: 2 }], row_count: 1, rows_affected: 1 },
    ]);
  });

  test("a failed batch rolls back and names the statement", async () => {
    expect(await batch(insert("bo"), insert("ada"), insert("cy"))).toMatchObject(
      failure(409, "UNIQUE_VIOLATION", { statement: 1 }),
    );
    expect(await names()).toEqual(["ada"]);
  });

  test.each([
    ["INSERT INTO users (name) VALUES ('ada')", 409, "UNIQUE_VIOLATION"],
    ["INSERT INTO users (id, name) VALUES (-1, 'bo')", 409, "UNIQUE_VIOLATION"],
    ["INSERT INTO posts (author) VALUES (404)", 409, "FOREIGN_KEY_VIOLATION"],
    ["INSERT INTO users (name) VALUES (NULL)", 409, "NOT_NULL_VIOLATION"],
    ["UPDATE users SET age = -1", 409, "CHECK_VIOLATION"],
    ["INSERT INTO users (id, name) VALUES ('x', 'bo')", 422, "SQL_INVALID_VALUE"],
    ["SELEC 1", 400, "SQL_SYNTAX"],
    ["SELECT * FROM nowhere", 400, "SQL_SYNTAX"],
    ["SELECT 'open", 400, "SQL_SYNTAX"],
    [" -- nothing\n;", 400, "SQL_SYNTAX"],
    ["SELECT $1", 400, "SQL_SYNTAX"],
    ["DELETE FROM users; DELETE FROM posts", 400, "SQL_SYNTAX"],
    ["BEGIN", 400, "SQL_NOT_ALLOWED"],
    ["SAVEPOINT a", 400, "SQL_NOT_ALLOWED"],
  ])("%j gives %i %s", async (sql, status, code) => {
    for (const path of ["query", "execute"]) expect(await post(path, { sql })).toMatchObject(failure(status, code));
    expect(await rows("SELECT name, age FROM users")).toEqual([{ name: "ada", age: 36 }]);
  });

  test("a violation names its constraint", async () => {
    expect((await post("execute", insert("ada"))).body.constraint).toMatch(/name/);
  });

  test.each(["COMMIT", "/* x */ commit", ";END", "ROLLBACK", "SELECT 1; COMMIT"])(
    "%j cannot split a batch or script",
    async (sql) => {
      expect((await batch(insert("bo"), sql, insert("ada"))).status).toBe(400);
      const source = "sql.execute(input.sql, input.params); sql.execute(input.next); throw new Error('late')";
      expect((await script(source, { ...insert("bo"), next: sql })).status).toBe(400);
      expect(await names()).toEqual(["ada"]);
    },
  );

  test("savepoints work inside a batch", async () => {
    expect((await batch(insert("bo"), "SAVEPOINT a", insert("cy"), "ROLLBACK TO SAVEPOINT a")).status).toBe(200);
    expect(await names()).toEqual(["ada", "bo"]);
  });

  test("a temporary table lasts for its batch and no longer", async () => {
    const { body } = await batch(
      "CREATE TEMPORARY TABLE scratch (n INT)",
      "INSERT INTO scratch VALUES (1)",
      "SELECT n FROM scratch",
    );
    expect(body.results[2].rows).toEqual([{ n: 1 }]);
    expect(await query("DELETE FROM scratch")).toMatchObject(failure(400, "SQL_SYNTAX"));
  });

  test("a script commits, and a throw or a caught failure rolls back", async () => {
    const add = "var added = sql.execute('INSERT INTO users (name) VALUES ($1)', [input]);";
    expect(await script(`${add} throw new Error("no")`, "bo")).toMatchObject(
      failure(422, "SCRIPT_ERROR", { error: "no" }),
    );
    expect(await script(`${add} await 0; throw new Error("no")`, "bo")).toMatchObject(failure(422, "SCRIPT_ERROR"));
    const caught = `${add} for (;;) try { sql.execute("UPDATE users SET age = -1") } catch {}`;
    expect(await script(caught, "bo")).toMatchObject(failure(409, "CHECK_VIOLATION", { statement: 1 }));
    expect(await names()).toEqual(["ada"]);
    const { body } = await script(
      `${add} return { added, all: sql.query("SELECT name FROM users ORDER BY name") }`,
      "bo",
    );
    expect(body).toEqual({ result: { added: 1, all: [{ name: "ada" }, { name: "bo" }] }, queries_executed: 2 });
    expect(await names()).toEqual(["ada", "bo"]);
  });

  test("other requests neither see nor join a running transaction", async () => {
    const slow = "sql.execute(input.sql, input.params); for (var end = Date.now() + 400; Date.now() < end; ); throw 1";
    const running = script(slow, insert("ghost"));
    await sleep(150);
    const beside = post("execute", insert("bo"));
    expect(await names()).not.toContain("ghost");
    expect([(await running).status, (await beside).status]).toEqual([422, 200]);
    expect(await names()).toEqual(["ada", "bo"]);
  });

  test("a statement is stopped at the timeout, with its transaction", async () => {
    const hasty = await startSidecar({
      services: ["sql"],
      env: { DATABASE_URL: database.url, MIKCAR_SQL_TIMEOUT: "500ms" },
    });
    onTestFinished(hasty.close);
    const { query, batch, execute } = sqlRoutes(() => hasty);
    await waitFor("the table", () => execute("CREATE TABLE IF NOT EXISTS slow (n INT)"));
    const answers = await Promise.all([
      query(endless[dialect]),
      batch("INSERT INTO slow VALUES (1)", endless[dialect]),
    ]);
    expect(answers).toMatchObject([failure(504, "SQL_TIMEOUT"), failure(504, "SQL_TIMEOUT", { statement: 1 })]);
    expect(await waitFor("the lock", () => execute("DELETE FROM slow"))).toEqual({ rows_affected: 0 });
  });

  test("a result over the row cap is refused, not cut", async () => {
    expect(await rows(`${thirtyRows} SELECT i FROM n LIMIT 20`)).toHaveLength(20);
    const refused = await query(`${thirtyRows} SELECT i FROM n LIMIT 21`);
    expect(refused).toMatchObject(
      failure(422, "RESULT_TOO_LARGE", { error: expect.stringContaining("MIKCAR_SQL_MAX_ROWS") }),
    );
    expect(await execute(`${thirtyRows} SELECT i FROM n`)).toEqual({ rows_affected: 30 });
  });

  test("a refused result does not leave later reads on an old snapshot", async () => {
    const large = `${thirtyRows} SELECT a.i FROM users, n AS a, n AS b`;
    expect(await query(large)).toMatchObject(failure(422, "RESULT_TOO_LARGE"));
    await post("execute", insert("bo"));
    expect(await names()).toEqual(["ada", "bo"]);
  });

  test("a write whose rows cannot be returned is undone", async () => {
    const values = Array.from({ length: 21 }, (_, index) => `('n${index}')`).join();
    expect(await query(`INSERT INTO users (name) VALUES ${values} RETURNING id`)).toMatchObject(
      failure(422, "RESULT_TOO_LARGE"),
    );
    expect(await names()).toEqual(["ada"]);
  });

  test("the size cap counts bytes, and a whole batch", async () => {
    const echo = (text: string) => ({ sql: "SELECT $1 AS text", params: [text] });
    expect((await post("query", echo("é".repeat(30_000)))).status).toBe(200);
    expect(await post("query", echo("é".repeat(40_000)))).toMatchObject(failure(422, "RESULT_TOO_LARGE"));
    expect(await post("query", echo("x".repeat(2_000_000)))).toMatchObject(failure(422, "RESULT_TOO_LARGE"));
    expect(await batch(echo("x".repeat(40_000)), echo("x".repeat(40_000)))).toMatchObject(
      failure(422, "RESULT_TOO_LARGE", { statement: 1 }),
    );
  });

  test("the number of statements is capped", async () => {
    expect(await batch(...Array(31).fill("SELECT 1"))).toMatchObject(failure(400, "SQL_NOT_ALLOWED"));
    expect(await script("for (;;) sql.query('SELECT 1')")).toMatchObject(
      failure(422, "SCRIPT_LIMIT", { statement: 30 }),
    );
  });

  test("a request for other dialects is refused before anything runs", async () => {
    const others = ["postgres", "sqlite", "mysql"].filter((name) => name !== dialect);
    const dialects = Object.fromEntries(others.map((name) => [name, { sql: "DELETE FROM users" }]));
    expect(await post("execute", { dialects })).toMatchObject(failure(400, "DIALECT_MISMATCH", { dialect }));
    expect(await names()).toEqual(["ada"]);
  });

  test.each([
    ["query", []],
    ["query", {}],
    ["query", { sql: "SELECT 1", params: {} }],
    ["query", { sql: "SELECT $1", params: ["not base64!"], types: ["bytes"] }],
    ["query", { sql: "SELECT $1", params: ["1"], types: ["money"] }],
    ["batch", { statements: [null] }],
    ["batch", {}],
    ["script", { script: 1 }],
  ])("/%s refuses the body %j", async (path, body) => {
    expect(await post(path, body)).toMatchObject(failure(422, "INVALID_BODY"));
  });
});
