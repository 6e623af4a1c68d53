import { once } from "node:events";
import { createServer, request } from "node:http";
import { resource } from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";
import { sql, sqlCreate, sqlRead } from "mik-sdk/sql";
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import type { FreshDatabase } from "../support/databases.ts";
import { freePort, waitFor } from "../support/process.ts";
import { freshUrl, inHandler, signal, sqlSidecar } from "./db-support.ts";
import { durable, endless, failure, mysql, postgres, sqlite, sqlRoutes } from "./sql-support.ts";
import { type StartedSidecar, startSidecar } from "./support.ts";

const add = (n: number) => sqlCreate("t", { values: { n } });
const numbers = async (from = db) => (await from.query(sqlRead("t", { order: ["n"] }))).map(({ n }) => n);
const ignore = () => undefined;

describe.each(durable)("a transaction on $name", (backend) => {
  let database: FreshDatabase;
  let sidecar: StartedSidecar;
  const { execute, post } = sqlRoutes(() => sidecar);
  const inApp = (name: string, work: () => Promise<unknown>) => test(name, () => inHandler(sidecar.env, work));

  beforeAll(async () => {
    database = await backend.fresh();
    const env = {
      DATABASE_URL: database.url,
      MIKCAR_SQL_TRANSACTION_IDLE: "30s",
      MIKCAR_SQL_TRANSACTION_TIMEOUT: "1m",
    };
    sidecar = await startSidecar({ services: ["sql"], env });
    await execute("CREATE TABLE t (n INT PRIMARY KEY)");
  });
  beforeEach(() => execute("DELETE FROM t"));
  afterAll(async () => {
    await sidecar?.close();
    await database?.drop();
  });

  inApp("commits when the callback returns, and nothing outside sees it before", async () => {
    const listing = resource("t", { key: "n", fields: { n: "int" } });
    const value = await db.transaction(async (tx) => {
      await tx.execute(add(1));
      await tx.batch([add(2), add(3)]);
      expect(await numbers()).toEqual([]);
      expect((await tx.page(listing, listing.parse("limit=2"))).data).toEqual([{ n: 1 }, { n: 2 }]);
      expect(await tx.arrays(sql`SELECT a.n, b.n FROM t a JOIN t b ON b.n = a.n + 2`)).toEqual({
        columns: ["n", "n"],
        rows: [[1, 3]],
      });
      return tx.one(sql`SELECT count(*) AS n FROM t`);
    });
    expect([value, await numbers()]).toEqual([{ n: 3 }, [1, 2, 3]]);
    expect(await db.transaction(() => "nothing ran")).toBe("nothing ran");
  });

  inApp("rolls back when the callback throws, and passes the error on", async () => {
    const error = new Error("no");
    const failing = db.transaction(async (tx) => {
      await tx.execute(add(1));
      throw error;
    });
    await expect(failing).rejects.toBe(error);
    expect(await numbers()).toEqual([]);
  });

  inApp("cannot commit after a failed statement, even one that was caught or never awaited", async () => {
    const caught = db.transaction(async (tx) => {
      await tx.execute(add(1));
      await expect(tx.execute(add(1))).rejects.toMatchObject({ code: "UNIQUE_VIOLATION" });
      await expect(tx.execute(add(2))).rejects.toMatchObject({ code: "TRANSACTION_ABORTED" });
    });
    await expect(caught).rejects.toMatchObject({ code: "TRANSACTION_ABORTED" });
    for (const statements of [
      [add(1), add(1)],
      [sql`SELEC`, add(1)],
      [add(1), sql`COMMIT`, add(2)],
    ]) {
      const hasty = db.transaction((tx) => {
        for (const statement of statements) tx.execute(statement).catch(ignore);
      });
      await expect(hasty).rejects.toMatchObject({ code: "TRANSACTION_ABORTED" });
    }
    expect(await numbers()).toEqual([]);
  });

  inApp("nests by savepoints, which also carry it past a failed statement", async () => {
    await db.transaction(async (tx) => {
      await tx.execute(add(1));
      await expect(tx.transaction((inner) => inner.batch([add(2), add(1)]))).rejects.toMatchObject({ status: 409 });
      await tx.transaction(async (inner) => {
        await inner.execute(add(3));
        await inner.transaction((third) => third.execute(add(4)).then(() => Promise.reject("undo"))).catch(ignore);
        await expect(tx.execute(add(9))).rejects.toThrow("A nested transaction is open");
      });
      const swallowing = tx.transaction((inner) => inner.batch([add(8), add(1)]).catch(ignore));
      await expect(swallowing).rejects.toMatchObject({ code: "TRANSACTION_ABORTED" });
      // Side by side, each undoes its own work alone.
      await Promise.allSettled([
        tx.transaction((inner) => inner.execute(add(5)).then(() => inner.execute(add(1)))),
        tx.execute(add(6)),
        tx.transaction((inner) => inner.execute(add(7))),
      ]);
    });
    expect(await numbers()).toEqual([1, 3, 6, 7]);
  });

  inApp("refuses a statement that comes after its callback", async () => {
    const escaped = await db.transaction(async (tx) => {
      const inner = await tx.transaction((inner) => ({ inner }));
      await expect(inner.inner.execute(add(1))).rejects.toMatchObject({ code: "TRANSACTION_CLOSED" });
      return { tx };
    });
    await expect(escaped.tx.execute(add(2))).rejects.toMatchObject({ code: "TRANSACTION_CLOSED" });
    expect(await numbers()).toEqual([]);
  });

  inApp("heeds its options, and refuses wrong ones", async () => {
    const write = (options) => db.transaction((tx) => tx.execute(add(1)), options);
    await expect(write({ readOnly: true })).rejects.toMatchObject({ code: "SQL_DENIED" });
    await expect(write({ isolation: "snapshot; DROP TABLE t" })).rejects.toThrow("isolation must be one of");
    await expect(write({ isolationLevel: "serializable" })).rejects.toThrow("no option isolationLevel");
    await expect(write({ retries: -1 })).rejects.toThrow("retries");
    const seen = (isolation) =>
      db.transaction(
        async (tx) => {
          const before = (await numbers(tx)).length;
          await db.execute(add(before));
          return (await numbers(tx)).length - before;
        },
        { isolation, readOnly: true },
      );
    expect([await seen("repeatable read"), await seen("read committed")]).toEqual([0, backend === sqlite ? 0 : 1]);
  });

  test("keeps the order of its calls when the dialect was guessed wrong", async () => {
    const { env } = await sqlSidecar(database.url);
    const [, seen] = await inHandler({ ...env, MIKCAR_DIALECT: backend === mysql ? "sqlite" : "mysql" }, () =>
      db.transaction((tx) => Promise.all([tx.execute(add(1)), tx.query({ sql: "SELECT n FROM t" })])),
    );
    expect(seen).toEqual([{ n: 1 }]);
  });

  test("takes only its own ticket", async () => {
    const { body } = await post("transaction/execute", { begin: {}, sql: "INSERT INTO t VALUES (1)" });
    const near = `${body.transaction.slice(0, -4)}AAAA`;
    const sql = "INSERT INTO t VALUES (2)";
    expect(await post("transaction/execute", { transaction: near, sql })).toMatchObject(
      failure(410, "TRANSACTION_EXPIRED"),
    );
    expect(await post("transaction/execute", { transaction: "1", sql })).toMatchObject(failure(421, "WRONG_REPLICA"));
    expect(await post("transaction/execute", { sql })).toMatchObject(failure(422, "INVALID_BODY"));
    expect((await post("transaction/commit", body)).status).toBe(200);
    expect(await post("transaction/execute", { ...body, sql })).toMatchObject(failure(410, "TRANSACTION_EXPIRED"));
    expect(await inHandler(sidecar.env, numbers)).toEqual([1]);
  });

  test.each([
    ["MIKCAR_SQL_TRANSACTION_IDLE", () => db.execute(add(1))],
    ["MIKCAR_SQL_TRANSACTION_TIMEOUT", (tx) => tx.query({ sql: endless[backend.dialect] })],
  ])("ends at %s, frees its locks and runs no late statement", async (limit, outlast) => {
    const hasty = await sqlSidecar(database.url, { [limit]: "1500ms" });
    await hasty.run(async () => {
      const slow = db.transaction(async (tx) => {
        await tx.execute(add(1));
        // The plain insert waits for the transaction's lock.
        await outlast(tx);
        await tx.execute(add(2));
      });
      await expect(slow).rejects.toMatchObject({
        code: "TRANSACTION_EXPIRED",
        message: expect.stringContaining(limit),
      });
      await db.batch([sql`DELETE FROM t WHERE n = 1`, add(1)]);
      expect(await numbers()).toEqual([1]);
    });
  });

  test("is rolled back when the sidecar stops", async () => {
    const stopping = await sqlSidecar(database.url, { MIKCAR_SQL_TRANSACTION_IDLE: "1h" });
    const interrupted = stopping.run(() =>
      db.transaction(async (tx) => {
        await tx.execute(add(1));
        await stopping.close();
      }),
    );
    await expect(interrupted).rejects.toMatchObject({ code: "TRANSACTION_IN_DOUBT" });
    expect(await execute("INSERT INTO t VALUES (1)")).toEqual({ rows_affected: 1 });
  });

  test("cannot starve plain statements", async () => {
    const small = await sqlSidecar(database.url, { MIKCAR_SQL_POOL_SIZE: "1", MIKCAR_SQL_TRANSACTION_IDLE: "1h" });
    const begin = (n: number) => small.post("transaction/execute", { begin: {}, sql: `INSERT INTO t VALUES (${n})` });
    const first = await begin(0);
    const queued = [1, 2, 3, 4].map(begin);
    expect(await small.rows("SELECT n FROM t")).toEqual([]);
    const write = small.execute("INSERT INTO t VALUES (9)");
    // SQLite's one writer is busy, so there the write waits for that transaction, and for no other.
    await (backend === sqlite ? small.rows("SELECT 1") : write);
    await small.post("transaction/rollback", first.body);
    expect(await write).toEqual({ rows_affected: 1 });
    await Promise.all([small.close(), ...queued]);
  });
});

describe.each([postgres, mysql])("a conflict on $name", (backend) => {
  /** Both read the counter before either writes it. */
  async function race(retries: number) {
    const { run, execute, rows } = await sqlSidecar(await freshUrl(backend));
    await execute("CREATE TABLE counter (n INT)");
    await execute("INSERT INTO counter VALUES (0)");
    const bothHaveRead = signal();
    let reads = 0;
    const increment = async (tx) => {
      const { n } = await tx.one(sql`SELECT n FROM counter`);
      if (++reads === 2) bothHaveRead.send();
      await bothHaveRead.received;
      await tx.execute(sql`UPDATE counter SET n = ${n + 1}`).catch(ignore);
    };
    const both = () =>
      Promise.allSettled([1, 2].map(() => db.transaction(increment, { isolation: "serializable", retries })));
    const codes = (await run(both)).flatMap((outcome) => (outcome.status === "rejected" ? [outcome.reason.code] : []));
    return { codes, reads, counter: (await rows("SELECT n FROM counter"))[0].n };
  }

  test("fails one transaction, and its callback is not run again", async () => {
    expect(await race(0)).toEqual({ codes: ["TRANSACTION_CONFLICT"], reads: 2, counter: 1 });
  });

  test("is cured by retries", async () => {
    expect(await race(20)).toMatchObject({ codes: [], counter: 2 });
  });
});

describe("behind a load balancer", () => {
  /** Sends each request to the next sidecar in turn. */
  async function balance(urls: string[]) {
    let count = 0;
    const server = createServer((incoming, response) => {
      const { method, headers, url } = incoming;
      const target = `${urls[count++ % urls.length]}${url}`;
      const forward = request(target, { method, headers }, (answer) => {
        answer.pipe(response.writeHead(answer.statusCode as number, answer.headers));
      });
      incoming.pipe(forward);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    return { MIKCAR_URL: `http://127.0.0.1:${server.address().port}`, count: () => count };
  }
  const threeWrites = () =>
    db.transaction(async (tx) => {
      for (const n of [1, 2, 3]) await tx.execute(add(n));
    });

  test("each statement finds the replica that holds the transaction, or fails clearly", async () => {
    const url = await freshUrl(postgres);
    const [first, second] = await Promise.all([sqlSidecar(url), sqlSidecar(url)]);
    await first.execute("CREATE TABLE t (n INT)");
    const oneWay = await balance([first.url, ...Array(99).fill(second.url)]);
    await expect(inHandler({ ...first.env, MIKCAR_URL: oneWay.MIKCAR_URL }, threeWrites)).rejects.toMatchObject({
      code: "REPLICA_LOST",
    });
    const { MIKCAR_URL } = await balance([first.url, second.url]);
    await inHandler({ ...first.env, MIKCAR_URL }, threeWrites);
    expect(await second.run(numbers)).toEqual([1, 2, 3]);
  });

  test("a replica that knows its own URL is called directly", async () => {
    const port = await freePort();
    const env = { DATABASE_URL: await freshUrl(postgres), MIKCAR_SQL_REPLICA_URL: `http://127.0.0.1:${port}/sql` };
    const replica = await startSidecar({ services: ["sql"], port, env });
    onTestFinished(replica.close);
    await waitFor("the table", () => sqlRoutes(() => replica).execute("CREATE TABLE t (n INT)"));
    const { MIKCAR_URL, count } = await balance([replica.url]);
    await inHandler({ ...replica.env, MIKCAR_URL }, threeWrites);
    expect([count(), await inHandler(replica.env, numbers)]).toEqual([1, [1, 2, 3]]);
  });
});
