import { db } from "mik-sdk/sidecar";
import { sql } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { freshUrl, inHandler, sqlSidecar } from "./db-support.ts";
import { durable, failure, mysql, postgres, sqlite } from "./sql-support.ts";

describe.each(durable)("$name", (backend) => {
  const quote = (name: string) => (backend === mysql ? `\`${name}\`` : `"${name}"`);

  test("columns that share a name are an error as objects, undo a write, and come whole as arrays", async () => {
    const { execute, query, rows, run } = await sqlSidecar(await freshUrl(backend));
    await execute(`CREATE TABLE t (name VARCHAR(9), data ${backend === postgres ? "BYTEA" : "BLOB"})`);
    const clash = failure(400, "SQL_SYNTAX", { column: "name" });
    expect(await query("SELECT * FROM t a, t b")).toMatchObject(clash);
    expect(await query("INSERT INTO t (name) VALUES ('x') RETURNING name, data AS name")).toMatchObject(clash);
    expect(await rows("SELECT name FROM t")).toEqual([]);
    const data = new Uint8Array([0, 255]);
    await run(async () => {
      await db.execute(sql`INSERT INTO t VALUES ('a', ${data}), ('b', NULL)`);
      expect(await db.arrays(sql`SELECT * FROM t a JOIN t b ON a.name < b.name`)).toEqual({
        columns: ["name", "data", "name", "data"],
        rows: [["a", data, "b", null]],
      });
    });
  });

  test("a violation names its table and columns", async () => {
    const { execute, query } = await sqlSidecar(await freshUrl(backend));
    const odd = quote("E-mail (work)");
    await execute("CREATE TABLE other (code INT PRIMARY KEY)");
    await execute(`CREATE TABLE t (id INT PRIMARY KEY, ${odd} VARCHAR(20) NOT NULL, a INT, b INT,
      CONSTRAINT mail UNIQUE (${odd}), UNIQUE (b, a))`);
    await execute("INSERT INTO t VALUES (1, '(x)=(y)', 1, 1), (2, 'z', 2, 2)");
    const details = async (text: string) => {
      const { table, column, columns } = (await query(text)).body;
      return { table, column, columns };
    };
    const one = (column: string) => ({ table: "t", column, columns: [column] });
    expect(await details(`INSERT INTO ${quote("t")} VALUES (1, 'new', 3, 3)`)).toEqual(one("id"));
    expect(await details(`UPDATE t SET ${odd} = '(x)=(y)' WHERE id = 2`)).toEqual(one("E-mail (work)"));
    expect(await details("INSERT INTO t VALUES (3, 'new', 1, 1)")).toEqual({ table: "t", columns: ["b", "a"] });
    expect((await details("INSERT INTO t VALUES (3, NULL, 3, 3)")).column).toBe("E-mail (work)");
  });

  test("calls made together each get their outcome, and a slow one holds none of them back", async () => {
    const { execute, run, output } = await sqlSidecar(await freshUrl(backend), {
      MIKCAR_LOG: "debug",
      MIKCAR_SQL_TRANSACTION_IDLE: "1m",
      MIKCAR_SQL_TRANSACTION_TIMEOUT: "1m",
    });
    await execute("CREATE TABLE t (n INT PRIMARY KEY)");
    await run(async () => {
      let blocked: Promise<unknown> | undefined;
      await db.transaction(async (tx) => {
        await tx.execute(sql`INSERT INTO t VALUES (1)`);
        // This waits for the transaction, which waits for the read that shares its request.
        blocked = db.execute(sql`INSERT INTO t VALUES (1)`).catch((error) => error.code);
        expect(await db.query(sql`SELECT n FROM t`)).toEqual([]);
      });
      expect(await blocked).toBe("UNIQUE_VIOLATION");
      const numbers = Array.from({ length: 101 }, (_, index) => index + 2);
      await Promise.all(
        numbers.map((n) =>
          n % 2 ? db.execute(sql`INSERT INTO t VALUES (${n})`) : db.batch([sql`INSERT INTO t VALUES (${n})`]),
        ),
      );
      expect(await Promise.all(numbers.map((n) => db.one(sql`SELECT n FROM t WHERE n = ${n}`)))).toEqual(
        numbers.map((n) => ({ n })),
      );
    });
    expect(output()).toContain("/sql/multi");
  });
});

test.each([sqlite, mysql])("on $name, lastInsertId is there only where the statement made a key", async (backend) => {
  const { execute, run } = await sqlSidecar(await freshUrl(backend));
  for (const table of ["a", "b"])
    await execute(`CREATE TABLE ${table} (id ${backend.key}, name VARCHAR(9) UNIQUE, n INT)`);
  await execute(`CREATE TABLE keyless (name VARCHAR(9) PRIMARY KEY) ${backend === sqlite ? "WITHOUT ROWID" : ""}`);
  const onConflict = backend === sqlite ? "ON CONFLICT (name) DO UPDATE SET" : "ON DUPLICATE KEY UPDATE";
  const lastId = backend === sqlite ? "last_insert_rowid()" : "LAST_INSERT_ID()";
  const steps = [
    ["INSERT INTO a (name) VALUES ('x')", 1],
    [`INSERT INTO b (name, n) VALUES ('x', 0) ${onConflict} n = n + 1`, 1],
    ["INSERT INTO a (id) VALUES (777)", 777],
    [`INSERT INTO b (name, n) VALUES ('x', 0) ${onConflict} n = n + 1`, undefined],
    ["INSERT INTO keyless VALUES ('x')", undefined],
    [`INSERT INTO b (id, n) VALUES (777, ${lastId})`, 777],
    ["UPDATE a SET n = 1", undefined],
  ] as const;
  const statements = steps.map(([sql]) => ({ sql }));
  await run(async () => {
    const expected = steps.map(([, id]) => id);
    const inOneBatch = await db.transaction(async (tx) => {
      const ids = (await tx.batch(statements)).map(({ lastInsertId }) => lastInsertId);
      if (backend === sqlite) expect(await tx.one(sql`SELECT n FROM b WHERE id = 777`)).toEqual({ n: 777 });
      return ids;
    });
    expect(inOneBatch).toEqual(expected);
    for (const table of ["a", "b", "keyless"])
      await execute(`${backend === sqlite ? "DELETE FROM" : "TRUNCATE"} ${table}`);
    for (const [sql, id] of steps) expect((await db.execute({ sql })).lastInsertId, sql).toBe(id);
  });
});

describe("/sql/multi", () => {
  const echo = (text: string) => db.one({ sql: "SELECT $1 AS text", params: [text] });

  test("keeps each call within the limits that it would have alone", async () => {
    const { run } = await sqlSidecar("memory://", { MIKCAR_BODY_LIMIT: "4KB", MIKCAR_SQL_MAX_RESULT: "4KB" });
    const texts = ["a", "b", "c"].map((letter) => letter.repeat(3000));
    expect(await run(() => Promise.all(texts.map(echo)))).toEqual(texts.map((text) => ({ text })));
    const large = () => db.one({ sql: "SELECT hex(zeroblob(1500)) AS text" });
    expect(await run(() => Promise.all([large(), large(), large()]))).toEqual(
      Array(3).fill({ text: "0".repeat(3000) }),
    );
  });

  test("never mixes the calls of two requests, and sends a value as it was at the call", async () => {
    const [first, second] = await Promise.all([sqlSidecar("memory://"), sqlSidecar("memory://")]);
    await first.execute("CREATE TABLE t (n INT)");
    const read = () => db.query({ sql: "SELECT n FROM t" }).catch((error) => error.code);
    expect(await Promise.all([inHandler(first.env, read), inHandler(second.env, read)])).toEqual([[], "SQL_SYNTAX"]);
    const changed = await first.run(() => {
      const value = { n: 1 };
      const reading = db.one({ sql: "SELECT $1 AS text", params: [value] });
      value.n = 2;
      return reading;
    });
    expect(changed).toEqual({ text: '{"n":1}' });
  });

  test("refuses what it cannot read", async () => {
    const { post } = await sqlSidecar("memory://");
    for (const calls of [undefined, Array(101).fill({})])
      expect(await post("multi", { calls })).toMatchObject(failure(422, "INVALID_BODY"));
    expect(await post("multi", { ticket: "guess" })).toMatchObject(failure(421, "WRONG_REPLICA"));
    const { results } = (await post("multi", { calls: [null, { route: "script", body: {} }] })).body;
    expect(results.map(({ failure }) => failure.code)).toEqual(["INVALID_BODY", "INVALID_BODY"]);
  });
});
