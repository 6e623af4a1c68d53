import { connect, createServer } from "node:net";
import { db } from "mik-sdk/sidecar";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { startPgBouncer } from "../support/databases.ts";
import { waitFor } from "../support/process.ts";
import { freshUrl, sqlSidecar } from "./db-support.ts";
import { failure, mysql, postgres, sqlite } from "./sql-support.ts";

const ONE_CONNECTION = { MIKCAR_SQL_POOL_SIZE: "1" };

async function pooled(size: number): Promise<string> {
  const pooler = await startPgBouncer(await freshUrl(postgres), size);
  onTestFinished(pooler.stop);
  return pooler.url;
}

function ownClient(connectionString: string) {
  const client = new pg.Pool({ connectionString, max: 1 });
  onTestFinished(() => client.end());
  return client;
}

describe.each([
  ["Postgres", () => freshUrl(postgres)],
  ["Postgres behind PgBouncer", () => pooled(1)],
])("%s", (_, open) => {
  const STATE = `SELECT nullif(current_setting('app.t', true), '') AS custom, current_setting('TimeZone') AS zone,
    current_setting('search_path') AS path, current_setting('statement_timeout') AS timeout, current_user AS role,
    current_setting('default_transaction_read_only') AS read_only, to_regclass('scratch')::text AS scratch,
    (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) AS locks,
    (SELECT count(*) FROM pg_cursors WHERE name = 'held') AS cursors, (SELECT count(*) FROM pg_listening_channels()) AS channels,
    (SELECT count(*) FROM pg_prepared_statements WHERE from_sql) AS prepared, 'é' AS text`;

  test("no session state reaches the next request, however it was set and however its request ended", async () => {
    const { execute, rows, query, batch, run } = await sqlSidecar(await open(), ONE_CONNECTION);
    await execute("CREATE SEQUENCE counter");
    await execute(
      "CREATE FUNCTION run(command text) RETURNS int LANGUAGE plpgsql AS 'BEGIN EXECUTE command; RETURN 1; END'",
    );
    await execute(
      "CREATE PROCEDURE fail_after(command text) LANGUAGE plpgsql AS 'BEGIN EXECUTE command; COMMIT; RAISE division_by_zero; END'",
    );
    const asNew = await rows(STATE);
    expect(asNew).toMatchObject([{ zone: "UTC", timeout: "20s" }]);
    const ways = [
      (sql) => rows("SELECT run($1)", sql),
      async (sql) => expect(await query("CALL fail_after($1)", sql)).toMatchObject(failure(422, "SQL_INVALID_VALUE")),
      async (sql) => expect((await batch({ sql: "SELECT run($1)", params: [sql] }, "SELECT 1 / 0")).status).toBe(422),
      (sql) => run(() => db.transaction((tx) => tx.execute({ sql: "SELECT run($1)", params: [sql] }))),
    ];
    for (const sql of [
      "SELECT set_config('app.t', 'acme', false)",
      "SET TimeZone = 'Asia/Tokyo'",
      "SET search_path = public",
      "SET statement_timeout = 0",
      "SET client_encoding = 'LATIN1'",
      "SET default_transaction_read_only = on",
      "SET ROLE pg_monitor",
      "SET SESSION AUTHORIZATION pg_monitor",
      "RESET ALL",
      "CREATE TEMP TABLE scratch (n int)",
      "SELECT pg_advisory_lock(1)",
      "DECLARE held CURSOR WITH HOLD FOR SELECT 1",
      "LISTEN news",
      "PREPARE mine AS SELECT 1",
      "DEALLOCATE ALL",
    ]) {
      for (const way of ways) {
        await way(sql);
        expect([await rows(STATE), await run(() => db.transaction((tx) => tx.query({ sql: STATE })))], sql).toEqual([
          asNew,
          asNew,
        ]);
      }
    }
    await rows("SELECT nextval('counter')");
    expect((await query("SELECT currval('counter')")).body.sqlstate).toBe("55000");
  });

  test("a procedure that commits and then meets a conflict runs once", async () => {
    const { execute, rows, query, post } = await sqlSidecar(await open());
    await execute("CREATE TABLE t (n int)");
    await execute(`CREATE PROCEDURE p(state text) LANGUAGE plpgsql AS
      'BEGIN INSERT INTO t VALUES (1); COMMIT; RAISE EXCEPTION USING ERRCODE = state; END'`);
    expect(await query("CALL p('55P03')")).toMatchObject(failure(409, "LOCK_NOT_AVAILABLE"));
    expect(await query("CALL p('40P01')")).toMatchObject(
      failure(409, "TRANSACTION_CONFLICT", { may_have_committed: true }),
    );
    expect((await post("execute", { sql: "DO 'BEGIN CALL p(''40001''); END'" })).status).toBe(409);
    expect(await rows("SELECT count(*) AS n FROM t")).toEqual([{ n: 3 }]);
  });

  test("statements that cannot run in a transaction work, and a violation at the commit is reported", async () => {
    const { execute, query, rows } = await sqlSidecar(await open());
    await execute("CREATE TABLE t (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)");
    for (const sql of ["VACUUM t", "CREATE INDEX CONCURRENTLY ON t (n)", "DISCARD ALL"]) await execute(sql);
    expect(await query("INSERT INTO t VALUES (1), (1)")).toMatchObject(failure(409, "UNIQUE_VIOLATION"));
    expect(await rows("SELECT n FROM t")).toEqual([]);
  });
});

describe("PgBouncer in transaction mode", () => {
  test("each of many reads, large and small, gets its own rows, and nothing of ours reaches another client", async () => {
    const url = await pooled(2);
    const other = ownClient(url);
    const settings = async () =>
      (await other.query("SELECT name, setting FROM pg_settings WHERE source = 'session' AND name ~ 'timeout|float'"))
        .rows;
    const { rows, call, batch } = await sqlSidecar(url);
    const reader = async (_: unknown, worker: number) => {
      for (let round = 0; round < 30; round++) {
        const [name, text] = [
          `c${(worker + round) % 4}`,
          `${worker} ${round}`.padEnd(round % 5 ? 0 : 3500 + round * 997, "x"),
        ];
        const statement = {
          sql: `SELECT $1::text AS ${name}, '2024-01-15 12:00+02'::timestamptz AS at`,
          params: [text],
        };
        const found = round % 3 ? await rows(statement.sql, text) : (await batch(statement)).body.results[0].rows;
        expect(found).toEqual([{ [name]: text, at: "2024-01-15T10:00:00+00:00" }]);
        expect([(await call("/ready")).status, await settings()]).toEqual([200, []]);
      }
    };
    await Promise.all(Array.from({ length: 6 }, reader));
  });

  test("what another client left on a server connection does not reach us", async () => {
    const url = await pooled(1);
    await ownClient(url).query("SET bytea_output = 'escape'; SET app.t = 'acme'; SET statement_timeout = 1000");
    const { rows } = await sqlSidecar(url);
    expect(await rows("SELECT current_setting('app.t') AS t, '\\x00ff'::bytea AS data")).toEqual([
      { t: "", data: "AP8=" },
    ]);
  });
});

test("on Postgres, a statement with its commit and reset is one round trip on one connection", async () => {
  const url = new URL(await freshUrl(postgres));
  const [host, port] = [url.hostname, Number(url.port)];
  let syncs = 0;
  const proxy = createServer((near) => {
    const far = connect(port, host);
    far.on("data", (chunk) => (syncs += chunk.toString("latin1").split("Z\0\0\0\x05").length - 1));
    near.pipe(far).pipe(near);
  });
  await new Promise((resolve) => proxy.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void proxy.close());
  url.host = `127.0.0.1:${proxy.address().port}`;
  const { rows, execute } = await sqlSidecar(url.href);
  await execute("CREATE TABLE t (n int)");
  const before = syncs;
  await execute("INSERT INTO t VALUES (1)");
  const [first, second] = [await rows("SELECT pg_backend_pid()"), await rows("SELECT pg_backend_pid()")];
  expect([syncs - before, second]).toEqual([3, first]);
});

test("the query_timeout of a Postgres URL stops a slow statement, and no other", async () => {
  const { query, rows } = await sqlSidecar(`${await freshUrl(postgres)}?query_timeout=1000`);
  await waitFor("a connection", () => rows("SELECT 1"));
  expect(await query("SELECT pg_sleep(30)")).toMatchObject(failure(504, "SQL_TIMEOUT"));
  expect(await rows("SELECT 1 AS n")).toEqual([{ n: 1 }]);
});

describe("MariaDB", () => {
  async function withTable(env = ONE_CONNECTION) {
    const sidecar = await sqlSidecar(await freshUrl(mysql), env);
    await sidecar.execute("CREATE TABLE t (n INT PRIMARY KEY)");
    return { ...sidecar, numbers: async () => (await sidecar.rows("SELECT n FROM t ORDER BY n")).map(({ n }) => n) };
  }

  test("a procedure that fails in its own transaction, or leaves it open, loses no later write", async () => {
    const { execute, query, numbers } = await withTable();
    await execute("CREATE PROCEDURE p(x INT) BEGIN START TRANSACTION; INSERT INTO t VALUES (x); COMMIT; END");
    await execute("CREATE PROCEDURE unfinished() BEGIN SET autocommit = 0; INSERT INTO t VALUES (9); SELECT 1; END");
    await execute("CALL p(1)");
    expect(await query("CALL p(1)")).toMatchObject(failure(409, "UNIQUE_VIOLATION"));
    await execute("INSERT INTO t VALUES (2)");
    expect(await query("CALL unfinished()")).toMatchObject(failure(400, "SQL_NOT_ALLOWED"));
    for (const n of [3, 4]) await execute("INSERT INTO t VALUES ($1)", n);
    expect((await query("SELECT @@in_transaction AS open")).body.rows).toEqual([{ open: 0 }]);
    expect(await numbers()).toEqual([1, 2, 3, 4]);
  });

  test("a procedure that commits ends its batch, and is never run twice", async () => {
    const { execute, query, batch, rows, numbers } = await withTable();
    await execute("CREATE TABLE log (n INT)");
    await execute("CREATE TABLE loose (n INT) ENGINE = MyISAM");
    await execute("CREATE PROCEDURE plain(x INT) INSERT INTO t VALUES (x)");
    await execute("CREATE PROCEDURE restart() START TRANSACTION");
    const deadlock = "SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213";
    await execute(`CREATE PROCEDURE p() BEGIN INSERT INTO log VALUES (1); COMMIT; ${deadlock}; END`);
    await execute(`CREATE FUNCTION conflict() RETURNS INT DETERMINISTIC BEGIN ${deadlock}; RETURN 1; END`);
    expect((await batch("CALL plain(1)", "CALL plain(2)")).status).toBe(200);
    expect(await batch("CALL restart()", "CALL plain(3)")).toMatchObject(
      failure(400, "SQL_NOT_ALLOWED", { statement: 0 }),
    );
    const inDoubt = failure(409, "TRANSACTION_CONFLICT", { may_have_committed: true });
    const answers = [
      await query("CALL p()"),
      await batch("CALL p()"),
      await batch("INSERT INTO loose VALUES (1)", "SELECT conflict()"),
    ];
    expect(answers).toMatchObject([inDoubt, inDoubt, inDoubt]);
    expect([await numbers(), (await rows("SELECT n FROM log UNION ALL SELECT n FROM loose")).length]).toEqual([
      [1, 2],
      3,
    ]);
  });

  test("no session state reaches the next request", async () => {
    const { execute, query, rows } = await withTable();
    await execute("CREATE PROCEDURE run(command TEXT) EXECUTE IMMEDIATE command");
    await execute(
      "CREATE FUNCTION hidden() RETURNS INT DETERMINISTIC RETURN (@tenant := 7) + GET_LOCK(DATABASE(), 0) + LAST_INSERT_ID(5)",
    );
    const STATE = `SELECT @tenant AS tenant, @@time_zone AS zone, @@sql_mode AS mode, @@foreign_key_checks AS checks,
      @@tx_isolation AS isolation, @@collation_connection AS collation, DATABASE() AS name, LAST_INSERT_ID() AS id,
      IS_FREE_LOCK(DATABASE()) AS free, (SELECT count(*) FROM t) AS n, $1 AS text`;
    await execute("INSERT INTO t VALUES (1)");
    const asNew = await rows(STATE, "é😀");
    expect(asNew).toMatchObject([{ zone: "+00:00", text: "é😀", n: 1 }]);
    for (const sql of [
      "SELECT hidden()",
      "SET time_zone = '+09:00', sql_mode = '', foreign_key_checks = 0",
      "SET NAMES latin1",
      "SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED",
      "CREATE TEMPORARY TABLE t (n INT)",
    ]) {
      await execute("CALL run($1)", sql);
      expect(await rows(STATE, "é😀"), sql).toEqual(asNew);
    }
    for (const sql of ["USE mysql", "LOCK TABLES mysql.db READ", "PREPARE mine FROM 'SELECT 1'"]) {
      await execute(sql);
      expect(await rows(STATE, "é😀"), sql).toEqual(asNew);
    }
    expect((await query("EXECUTE mine")).body.error).toContain("Unknown prepared statement");
  });

  test("a savepoint is not prepared, which MySQL refuses", async () => {
    const { batch } = await withTable();
    const { body } = await batch("SAVEPOINT a", "RELEASE SAVEPOINT a", "SHOW SESSION STATUS LIKE 'Com_stmt_prepare'");
    expect(body.results[2].rows).toMatchObject([{ Value: "1" }]);
  });
});

describe("SQLite", () => {
  test("no session state reaches the next request", async () => {
    const { execute, batch, query, rows } = await sqlSidecar(await freshUrl(sqlite));
    await batch("CREATE TABLE t (id INTEGER PRIMARY KEY)", "CREATE TABLE child (id INT REFERENCES t)");
    for (const sql of [
      'CREATE TABLE "temp".t (id INT)',
      "EXPLAIN PRAGMA foreign_keys = OFF",
      "EXPLAIN INSERT INTO t VALUES (1)",
    ]) {
      await execute(sql);
      await execute("INSERT INTO t VALUES (7)");
      expect(await query("INSERT INTO child VALUES (9)"), sql).toMatchObject(failure(409, "FOREIGN_KEY_VIOLATION"));
      expect(await rows("SELECT id FROM t"), sql).toEqual([{ id: 7 }]);
      expect(await rows("DELETE FROM t RETURNING last_insert_rowid() AS last"), sql).toEqual([{ last: 0 }]);
    }
  });

  test("a look-up by key, which skips the child process, reads as any other read does", async () => {
    const { execute, post, batch } = await sqlSidecar(await freshUrl(sqlite));
    await execute("CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT UNIQUE, flag BOOLEAN, doc JSON, value)");
    const values = [
      "NULL",
      "''",
      "x''",
      "'é😀'",
      "x'00ff'",
      "0.1",
      "1e300",
      "-9223372036854775808",
      "CAST(x'610062' AS TEXT)",
      "hex(zeroblob(40000))",
      "CAST(x'ff' AS TEXT)",
    ];
    await batch(...values.map((value, id) => `INSERT INTO t VALUES (${id}, 'n${id}', 1, '{"a":1}', ${value})`));
    const read = async (sql: string, key: unknown) => (await post("query", { sql, params: [key], typed: true })).text;
    const compare = async () => {
      for (const id of [0, ...values.keys(), 99]) {
        const scanned = await read("SELECT * FROM t WHERE id + 0 = $1", id);
        expect(await read("SELECT * FROM t WHERE id = $1", id)).toBe(scanned);
        expect(await read("SELECT * FROM t WHERE name = $1 LIMIT 1", `n${id}`)).toBe(scanned);
      }
    };
    await compare();
    await batch(
      "ALTER TABLE t RENAME COLUMN flag TO renamed",
      "ALTER TABLE t ADD added DEFAULT 1",
      "UPDATE t SET value = 5 WHERE id IN (0, 10)",
    );
    await compare();
  });

  test("a look-up by key is answered while every reader is busy", async () => {
    const sidecar = await sqlSidecar(await freshUrl(sqlite), { ...ONE_CONNECTION, MIKCAR_DRAIN_TIMEOUT: "1ms" });
    const { batch, rows, query } = sidecar;
    await batch("CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT UNIQUE)", "INSERT INTO t VALUES (1, 'ada')");
    const lookUp = async () => [
      await rows("SELECT name FROM t WHERE id = $1", 1),
      await rows("SELECT * FROM t WHERE name = $1", "ada"),
    ];
    const expected = await lookUp();
    let isOver = false;
    const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n";
    Promise.allSettled([query(endless)]).then(() => (isOver = true));
    expect([await lookUp(), await lookUp(), isOver]).toEqual([expected, expected, false]);
  });
});
