import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import type { FreshDatabase } from "../support/databases.ts";
import { tempDir } from "../support/process.ts";
import { durable, failure, mysql, postgres, sqlite, sqlRoutes } from "./sql-support.ts";
import { type StartedSidecar, startSidecar } from "./support.ts";

function onDatabase({ fresh }) {
  let database: FreshDatabase;
  let sidecar: StartedSidecar;
  beforeAll(async () => {
    database = await fresh();
    sidecar = await startSidecar({ services: ["sql"], env: { DATABASE_URL: database.url, MIKCAR_SQL_POOL_SIZE: "1" } });
  });
  afterAll(async () => {
    await sidecar?.close();
    await database?.drop();
  });
  const routes = sqlRoutes(() => sidecar);
  return {
    ...routes,
    typed: async (sql: string, params: unknown[] = [], types?: unknown[]) =>
      (await routes.post("query", { sql, params, types, typed: true })).body,
    raw: (body: string) =>
      sidecar.call("/sql/query", { method: "POST", body, headers: { "content-type": "application/json" } }),
  };
}

describe.each(durable)("values on $name", (backend) => {
  const { execute, rows, typed, raw, query, script } = onDatabase(backend);
  const [binary, document] = backend === postgres ? ["BYTEA", "JSONB"] : ["BLOB", "JSON"];
  beforeAll(() =>
    execute(
      `CREATE TABLE t (id INT, big BIGINT, small SMALLINT, price DECIMAL(10, 2), ratio DOUBLE PRECISION, flag BOOLEAN, day DATE, data ${binary}, doc ${document})`,
    ),
  );

  test("a row reads the same on every database", async () => {
    const doc = { a: [1, { b: null }], $bytes: "AQ==" };
    const params = [1, "-9223372036854775808", -3, "10.50", 0.1, true, "2024-02-29", "AP8=", doc];
    await typed("INSERT INTO t VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)", params, [
      null,
      "bigint",
      null,
      null,
      null,
      null,
      null,
      "bytes",
    ]);
    const row = { id: 1, small: -3, price: "10.50", ratio: 0.1, flag: true, day: "2024-02-29", doc };
    expect(await typed("SELECT * FROM t WHERE id = 1")).toEqual({
      rows: [{ ...row, big: "-9223372036854775808", data: { $bytes: "AP8=" } }],
      row_count: 1,
      binary: ["data"],
    });
    expect(await rows("SELECT * FROM t WHERE id = 1")).toEqual([{ ...row, big: -(2 ** 63), data: "AP8=" }]);
  });

  test("null binds to a column of any type", async () => {
    await execute("INSERT INTO t VALUES (2, $1, $2, $3, $4, $5, $6, $7, $8)", ...Array(8).fill(null));
    expect(Object.values((await rows("SELECT * FROM t WHERE id = 2"))[0])).toEqual([2, ...Array(8).fill(null)]);
  });

  test("JSON numbers beyond 2^53 keep their digits in both directions", async () => {
    await raw(
      '{"sql":"INSERT INTO t (id, big, doc) VALUES (3, $1, $2)","params":[9007199254740993,{"n":9007199254740995}]}',
    );
    const { text } = await raw('{"sql":"SELECT big, doc FROM t WHERE big = $1","params":[9007199254740993]}');
    expect(text.replaceAll(" ", "")).toBe(
      '{"rows":[{"big":9007199254740993,"doc":{"n":9007199254740995}}],"row_count":1}',
    );
    expect((await raw('{"sql":"SELECT id FROM t WHERE big = $1","params":[9007199254740992]}')).body.rows).toEqual([]);
    expect((await typed("SELECT big, doc, big - 2 AS safe FROM t WHERE id = 3")).rows).toEqual([
      { big: "9007199254740993", doc: { n: "9007199254740995" }, safe: 9007199254740991 },
    ]);
  });

  test("a script reads and writes big integers and bytes", async () => {
    const { body } = await script(`
      sql.execute("INSERT INTO t (id, big, data) VALUES (4, $1, $2)", [2n ** 62n + 1n, new Uint8Array([1, 2])]);
      const [{ big, data }] = sql.query("SELECT big, data FROM t WHERE id = 4");
      return { next: BigInt(big) + 1n, bytes: [...data], data };`);
    expect(body.result).toEqual({ next: "4611686018427387906", bytes: [1, 2], data: "AQI=" });
  });

  test("odd column names survive, and two with one name are an error", async () => {
    expect(await query("SELECT 1 AS a, 2 AS a")).toMatchObject(failure(400, "SQL_SYNTAX", { column: "a" }));
    const { text } = await query(`SELECT 2 AS a, 3 AS "b""c"`);
    expect(text).toBe('{"rows":[{"a":2,"b\\"c":3}],"row_count":1}');
  });

  test("half a surrogate pair is refused, not replaced", async () => {
    expect(await query("SELECT $1", "\ud800")).toMatchObject(failure(422, "SQL_INVALID_VALUE"));
  });
});

describe("Postgres", () => {
  const { execute, rows, typed, query, batch, raw } = onDatabase(postgres);
  const uuid = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
  beforeAll(() =>
    batch(
      "CREATE TYPE mood AS ENUM ('ok', 'a,b')",
      "CREATE DOMAIN ident AS bigint",
      "CREATE TABLE t (id int, tags text[], doc jsonb, at timestamptz, uid uuid, label text)",
    ),
  );

  test.each([
    ["'2024-01-15 10:30:00'::timestamp", "2024-01-15 10:30:00"],
    ["'2024-01-15 10:30:00.5'::timestamp", "2024-01-15 10:30:00.500"],
    ["'2024-01-15 12:30:00.5001+02'::timestamptz", "2024-01-15T10:30:00.500100+00:00"],
    ["'infinity'::timestamptz", "infinity"],
    ["'0044-03-15 BC'::timestamptz", "0044-03-15 00:00:00+00 BC"],
    ["'10:30:00.000001'::time", "10:30:00.000001"],
    ["'1 day 2 hours'::interval", "1 day 02:00:00"],
    ["12345678901234567890.000000000000000001", "12345678901234567890.000000000000000001"],
    ["0.1::float4", 0.1],
    ["0.1::float8 + 0.2", 0.30000000000000004],
    ["'NaN'::float8", "NaN"],
    ["'-Infinity'::float4", "-Infinity"],
    [`'${uuid}'::uuid`, uuid],
    ["'a,b'::mood", "a,b"],
    ["'10.0.0.0/8'::cidr", "10.0.0.0/8"],
    ["int4range(1, 5)", "[1,5)"],
    ["7::ident", 7],
    ["'null'::json", null],
    ["'{}'::int[]", []],
    [
      "ARRAY[[1, NULL], [3, 4]]",
      [
        [1, null],
        [3, 4],
      ],
    ],
    [`ARRAY['', 'NULL', NULL, 'a"b\\c', '{x,y}', ' ']`, ["", "NULL", null, 'a"b\\c', "{x,y}", " "]],
    ["ARRAY['ok', 'a,b']::mood[]", ["ok", "a,b"]],
    ["ARRAY[7]::ident[]", [7]],
    [`ARRAY['{"a": "\\""}']::jsonb[]`, [{ a: '"' }]],
    ["ARRAY['\\x00ff']::bytea[]", ["AP8="]],
    ["ARRAY[true, false]", [true, false]],
    ["ARRAY[box '(1,1),(0,0)', box '(2,2),(0,0)']", ["(1,1),(0,0)", "(2,2),(0,0)"]],
    ["'[0:1]={1,2}'::int[]", "[0:1]={1,2}"],
    ["'1 2'::int2vector", "1 2"],
  ])("reads %s", async (expression, value) => {
    expect(await rows(`SELECT ${expression} AS value`)).toEqual([{ value }]);
  });

  test("the typed format has Z, and quotes large integers inside arrays", async () => {
    const answer = await typed(
      "SELECT $1::timestamptz AS at, ARRAY[1, 9007199254740993] AS ids",
      ["2024-01-15T10:30:00.000001Z"],
      ["timestamp"],
    );
    expect(answer.rows).toEqual([{ at: "2024-01-15T10:30:00.000001Z", ids: [1, "9007199254740993"] }]);
  });

  test("types are inferred: an array feeds ANY and text[], and is JSON for jsonb", async () => {
    const tags = ['a"b', "c\\d", "NULL", null, "{e}"];
    await execute("INSERT INTO t VALUES ($1, $2, $3, $4, $5, $6)", 1, tags, [1, "x"], "2024-01-15T10:30:00Z", uuid, 5);
    expect(
      await rows(
        "SELECT tags, doc, label FROM t WHERE id = ANY($1) AND uid = ANY($2) AND label = $3",
        [1, 2],
        [uuid],
        5,
      ),
    ).toEqual([{ tags, doc: [1, "x"], label: "5" }]);
    expect(await rows("SELECT id FROM t WHERE id = ANY($1)", [])).toEqual([]);
  });

  test.each([
    ["$1", [7], 7],
    ["$1", [true], true],
    ["$1", [1.5], 1.5],
    ["$1", [{ a: 1 }], { a: 1 }],
    ["$1", [[1]], [1]],
    ["$1 + $2", [1, 2], 3],
    ["10 * $1", [1.5], 15],
    ["$1 IS NULL", [null], true],
    ["json_build_array($1, $2, $3, $4)", ["a", 1, null, [2]], ["a", 1, null, [2]]],
    ["concat($1, $2 = current_date)", ["a", "2000-01-01"], "af"],
  ])("with nothing to infer from, %s takes the types of %j", async (expression, params, value) => {
    const statement = { sql: `SELECT ${expression} AS value`, params };
    // First in a transaction, which a failed guess must not end.
    expect((await batch(statement)).body.results?.[0].rows).toEqual([{ value }]);
    expect(await rows(statement.sql, ...params)).toEqual([{ value }]);
  });

  test("a long decimal parameter keeps its digits", async () => {
    const { body } = await raw('{"sql":"SELECT $1::numeric AS n","params":[0.12345678901234567890123]}');
    expect(body.rows).toEqual([{ n: "0.12345678901234567890123" }]);
  });

  test("a statement keeps working after its column changes type", async () => {
    await execute("CREATE TABLE changing (value int[])");
    await execute("INSERT INTO changing VALUES ($1)", [1]);
    await execute("ALTER TABLE changing ALTER value TYPE jsonb USING to_jsonb(value)");
    await execute("INSERT INTO changing VALUES ($1)", []);
    expect(await rows("SELECT value FROM changing")).toEqual([{ value: [1] }, { value: [] }]);
  });

  test("a repeated read follows schema changes made elsewhere", async () => {
    await batch("CREATE TABLE moving (id int)", "INSERT INTO moving VALUES (1)");
    const read = (id: unknown) => rows("SELECT * FROM moving WHERE id = $1", id);
    // Inside DO, the sidecar cannot see that the schema changes.
    const alter = (change: string) => execute(`DO $$ BEGIN ALTER TABLE moving ${change}; END $$`);
    expect([await read("1"), await read("1")]).toEqual([[{ id: 1 }], [{ id: 1 }]]);
    await alter("ADD a int DEFAULT 2");
    expect(await read("1")).toEqual([{ id: 1, a: 2 }]);
    await alter("RENAME a TO b");
    expect(await read("1")).toEqual([{ id: 1, b: 2 }]);
    await alter("ALTER id TYPE text USING 'one'");
    expect(await read("one")).toEqual([{ id: "one", b: 2 }]);
  });

  test("prepared reads do not pile up on the server, even when they fail", async () => {
    for (let n = 0; n < 220; n++) await query(`SELECT ${n} / $1::int`, n % 2);
    const [{ n }] = await rows("SELECT count(*) AS n FROM pg_prepared_statements");
    expect(n).toBe(100);
  });

  test("settings do not reach the next request", async () => {
    for (const sql of ["SET TimeZone = 'Asia/Tokyo'", "SELECT set_config('TimeZone', 'Asia/Tokyo', false)"]) {
      await execute(sql);
      expect(await rows("SHOW TimeZone")).toEqual([{ TimeZone: "UTC" }]);
    }
  });

  test("function bodies are one statement, and a deferred violation is a 409", async () => {
    await execute("CREATE FUNCTION one(int) RETURNS int LANGUAGE plpgsql AS $x$ BEGIN RETURN $1; END; $x$");
    await execute(
      "CREATE FUNCTION two(int) RETURNS int BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN $1 END; END;",
    );
    expect(await rows("SELECT one($1), two($1)", 4)).toEqual([{ one: 4, two: 4 }]);
    await execute("CREATE TABLE late (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)");
    expect(await batch("INSERT INTO late VALUES (1), (1)")).toMatchObject(failure(409, "UNIQUE_VIOLATION"));
  });

  test("COPY through the connection is refused and harms nothing", async () => {
    for (const sql of ["COPY t FROM STDIN", "COPY (SELECT 1) TO STDOUT"]) {
      expect(await query(sql)).toMatchObject(failure(400, "SQL_NOT_ALLOWED"));
    }
    expect(await rows("SELECT 1 AS n")).toEqual([{ n: 1 }]);
  });
});

describe("MariaDB", () => {
  const { execute, rows, typed, batch, post } = onDatabase(mysql);

  test("its own types read without loss", async () => {
    await execute(
      "CREATE TABLE t (u BIGINT UNSIGNED, f FLOAT, tiny TINYINT, d DECIMAL(40, 20), at DATETIME(6), span TIME(6), bits BIT(9), place POINT, y YEAR)",
    );
    const sql =
      "INSERT INTO t VALUES ($1, 0.1, 1, $2, $3, '-100:00:00.000001', 257, ST_GeomFromText('POINT(0 0)', 4326), 2024)";
    const decimal = "12345678901234567890.12345678901234567890";
    await typed(sql, ["18446744073709551615", decimal, "2024-01-15T10:30:00.000001Z"], ["bigint", null, "timestamp"]);
    const place = Buffer.from(`e61000000101000000${"00".repeat(16)}`, "hex").toString("base64");
    expect((await typed("SELECT * FROM t")).rows).toEqual([
      {
        u: "18446744073709551615",
        f: 0.1,
        tiny: 1,
        d: decimal,
        at: "2024-01-15 10:30:00.000001",
        span: "-100:00:00.000001",
        bits: { $bytes: "AQE=" },
        place: { $bytes: place },
        y: 2024,
      },
    ]);
  });

  test.each([
    "CREATE TABLE other (n INT)",
    "TRUNCATE log",
    "/*!50000 COMMIT */",
    "SET autocommit = 1",
    "LOCK TABLES log WRITE",
  ])("%j would commit a batch half-way, and is refused", async (sql) => {
    await execute("CREATE TABLE IF NOT EXISTS log (n INT)");
    expect(await batch("INSERT INTO log VALUES (1)", sql)).toMatchObject(failure(400, "SQL_NOT_ALLOWED"));
    expect(await rows("SELECT n FROM log")).toEqual([]);
  });

  test("procedures, question marks and generated keys work", async () => {
    await execute("CREATE PROCEDURE twice(n INT) BEGIN IF n > 0 THEN SET n = n * 2; END IF; SELECT n; END");
    expect(await rows("CALL twice(?)", 4)).toEqual([{ n: 8 }]);
    await execute("CREATE TABLE keyed (id SERIAL)");
    expect((await post("execute", { sql: "INSERT INTO keyed VALUES ()", typed: true })).body).toEqual({
      rows_affected: 1,
      last_insert_id: 1,
    });
  });
});

describe("SQLite", () => {
  const { execute, rows, query, script, raw } = onDatabase(sqlite);

  test("integers, fractions and booleans bind as what they are", async () => {
    expect(await rows("SELECT typeof(?) AS a, typeof(?) AS b, ?3 AS c, 9e999 AS d", 1, 1.5, true)).toEqual([
      { a: "integer", b: "real", c: 1, d: "Infinity" },
    ]);
  });

  test("what the driver would misread is an error", async () => {
    expect(await query("SELECT $1", "a\0b")).toMatchObject(failure(422, "SQL_INVALID_VALUE"));
    expect(await raw('{"sql":"SELECT $1","params":[9223372036854775808]}')).toMatchObject(
      failure(422, "SQL_INVALID_VALUE"),
    );
    expect(await query("SELECT CAST(x'ff' AS TEXT)")).toMatchObject(failure(422, "SQL_INVALID_VALUE"));
    expect(await query("SELECT :name")).toMatchObject(failure(400, "SQL_SYNTAX"));
    expect(await rows("SELECT 1 AS n")).toEqual([{ n: 1 }]);
  });

  test("a value that does not fit its declared type comes back as it is", async () => {
    await execute("CREATE TABLE loose (flag BOOLEAN, doc JSON, price DECIMAL(5, 2))");
    expect(await rows("INSERT INTO loose VALUES (2, '{oops', 1.005) RETURNING *")).toEqual([
      { flag: 2, doc: "{oops", price: "1.005" },
    ]);
  });

  test("a trigger is one statement, and a PRAGMA does not reach the next request", async () => {
    await execute("CREATE TABLE parent (id INTEGER PRIMARY KEY)");
    await execute("CREATE TABLE child (parent INT REFERENCES parent)");
    await execute(
      "CREATE TRIGGER adopt AFTER INSERT ON parent BEGIN SELECT CASE 1 WHEN 1 THEN 1 END; INSERT INTO child VALUES (new.id); END;",
    );
    await execute("PRAGMA foreign_keys = OFF");
    expect(await query("INSERT INTO child VALUES (9)")).toMatchObject(failure(409, "FOREIGN_KEY_VIOLATION"));
    await execute("INSERT INTO parent VALUES (1)");
    expect(await rows("SELECT * FROM child")).toEqual([{ parent: 1 }]);
  });

  test.each([
    "ATTACH $1 AS other",
    "VACUUM INTO $1",
    "SELECT writefile($1, 'x')",
    `SELECT "ReadFile"($1)`,
    "SELECT * FROM 'fsdir'($1)",
  ])("%j cannot reach the file system", async (sql) => {
    const folder = tempDir();
    const file = join(folder.path, "outside");
    expect(await query(sql, file)).toMatchObject(failure(400, "SQL_NOT_ALLOWED"));
    expect(await script("sql.query(input.sql, [input.file])", { sql, file })).toMatchObject(
      failure(400, "SQL_NOT_ALLOWED"),
    );
    expect(existsSync(file)).toBe(false);
    folder.remove();
  });
});
