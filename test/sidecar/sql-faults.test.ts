import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { tempDir, waitFor } from "../support/process.ts";
import { seeded } from "../support/random.ts";
import { freshUrl, sqlSidecar } from "./db-support.ts";
import { durable, endless, failure, mysql, postgres, sqlite, sqlRoutes, TRANSFER } from "./sql-support.ts";
import { cuttableProxy, spawnSidecar } from "./support.ts";

async function asCommand(DATABASE_URL: string) {
  const sidecar = await spawnSidecar(["--sql"], { DATABASE_URL });
  onTestFinished(async () => void (await sidecar.stop("SIGKILL")));
  return { ...sidecar, ...sqlRoutes(() => sidecar) };
}

const fifty = <T>(make: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: 50 }, (_, index) => make(index)));

/** Each transfer reads both balances and writes back sums, so any overlap would lose or make money. */
async function checkTransfers(sidecars: ReturnType<typeof sqlRoutes>[]) {
  const [first] = sidecars;
  await first.execute("CREATE TABLE accounts (id INT PRIMARY KEY, balance INT NOT NULL)");
  await first.execute("INSERT INTO accounts VALUES (0, 100), (1, 100), (2, 100), (3, 0)");
  const random = seeded(7);
  const expected = [100, 100, 100, 50];
  const refusals = await fifty(async (index) => {
    const sidecar = sidecars[index % sidecars.length];
    const from = random.int(0, 2);
    const input = { from, to: (from + random.int(1, 2)) % 3, amount: random.int(1, 60) };
    const [{ status, body }] = await Promise.all([
      sidecar.script(TRANSFER, input),
      sidecar.execute("UPDATE accounts SET balance = balance + 1 WHERE id = 3"),
    ]);
    if (status !== 200) return [body.error];
    expected[input.from] -= input.amount;
    expected[input.to] += input.amount;
    return [];
  });
  expect(refusals.flat().filter((error) => error !== "Insufficient funds")).toEqual([]);
  expect(refusals.flat().length).toBeLessThan(40);
  expect((await first.rows("SELECT balance FROM accounts ORDER BY id")).map(({ balance }) => balance)).toEqual(
    expected,
  );
  expect(Math.min(...expected)).toBeGreaterThanOrEqual(0);
}

describe.each(durable)("$name", (backend) => {
  test("50 concurrent transfers and increments give exact totals", async () => {
    await checkTransfers([await sqlSidecar(await freshUrl(backend))]);
  });

  test("after kill -9 during writes, every acknowledged batch is there and none is half there", async () => {
    const url = await freshUrl(backend);
    const doomed = await asCommand(url);
    await doomed.execute("CREATE TABLE halves (batch INT, half INT)");
    const acknowledged: number[] = [];
    let next = 0;
    const writer = async () => {
      while (next < 20_000) {
        const id = next++;
        const { status } = await doomed.batch(
          `INSERT INTO halves VALUES (${id}, 1)`,
          `INSERT INTO halves VALUES (${id}, 2)`,
        );
        if (status === 200) acknowledged.push(id);
      }
    };
    const writers = Promise.allSettled(Array.from({ length: 6 }, writer));
    await waitFor("some writes", () => acknowledged.length >= 40);
    await doomed.stop("SIGKILL");
    expect((await writers).map(({ status }) => status)).toEqual(Array(6).fill("rejected"));

    const found = await (await sqlSidecar(url)).rows("SELECT batch, count(*) AS halves FROM halves GROUP BY batch");
    expect(found.filter(({ halves }) => halves !== 2)).toEqual([]);
    expect(found.map(({ batch }) => batch)).toEqual(expect.arrayContaining(acknowledged));
  });
});

test.each([postgres, sqlite])("two sidecars on one $name database keep exact totals", async (backend) => {
  const url = await freshUrl(backend);
  await checkTransfers(await Promise.all([asCommand(url), sqlSidecar(url)]));
});

test("endless SQLite statements stall no reader, and leave no lock when the sidecar is killed", async () => {
  const url = await freshUrl(sqlite);
  const doomed = await asCommand(url);
  await doomed.execute("CREATE TABLE t (n INT)");
  const stuck = Promise.allSettled([
    doomed.query(endless.sqlite),
    doomed.batch("INSERT INTO t VALUES (1)", endless.sqlite),
  ]);
  await sleep(200);
  expect(await doomed.rows("SELECT n FROM t")).toEqual([]);
  expect((await doomed.call("/ready")).status).toBe(200);
  await doomed.stop("SIGKILL");
  expect((await stuck).map(({ status }) => status)).toEqual(["rejected", "rejected"]);
  expect(await (await sqlSidecar(url)).execute("DELETE FROM t")).toEqual({ rows_affected: 0 });
});

test("a request that finds every connection busy for too long gets a 503, while /ready stays green", async () => {
  const sidecar = await sqlSidecar(await freshUrl(postgres), { MIKCAR_SQL_POOL_SIZE: "1", MIKCAR_SQL_WAIT: "400ms" });
  await waitFor("a connection", () => sidecar.rows("SELECT 1"));
  const hog = sidecar.query("SELECT pg_sleep(1)");
  await sleep(100);
  const [waiting, ready] = await Promise.all([sidecar.query("SELECT 1"), sidecar.call("/ready")]);
  expect(waiting).toMatchObject(failure(503, "UNAVAILABLE", { error: expect.stringContaining("MIKCAR_SQL_WAIT") }));
  expect([ready.status, (await hog).status]).toEqual([200, 200]);
});

test.each([postgres, mysql])(
  "on $name, NOWAIT fails at once while a plain batch waits for the lock",
  async (backend) => {
    const { execute, batch, query, rows } = await sqlSidecar(await freshUrl(backend));
    await execute("CREATE TABLE t (n INT)");
    await execute("INSERT INTO t VALUES (1)");
    const holder = batch("UPDATE t SET n = n + 1", endless[backend.dialect].replace("30", "0.8"));
    const refusal = await waitFor(
      "the lock",
      async () => (await query("SELECT n FROM t FOR UPDATE NOWAIT")).body.code,
      5000,
    );
    expect(refusal).toBe("LOCK_NOT_AVAILABLE");
    expect([(await batch("UPDATE t SET n = n * 10")).status, (await holder).status]).toEqual([200, 200]);
    expect(await rows("SELECT n FROM t")).toEqual([{ n: 20 }]);
  },
);

test("memory:// leaves no file behind, even after kill -9", async () => {
  const folder = tempDir();
  onTestFinished(folder.remove);
  for (const signal of ["SIGTERM", "SIGKILL"] as const) {
    const sidecar = await spawnSidecar(["--sql"], { DATABASE_URL: "memory://", TMPDIR: folder.path });
    const whileRunning = readdirSync(folder.path);
    await sidecar.stop(signal);
    expect(whileRunning).toHaveLength(1);
    await waitFor("the folder to empty", () => readdirSync(folder.path).length === 0, 10_000);
  }
});

describe.each([postgres, mysql])("an outage of $name", (backend) => {
  const down = failure(503, "UNAVAILABLE");
  async function behindProxy(env = {}) {
    const proxy = await cuttableProxy(await freshUrl(backend));
    onTestFinished(proxy.close);
    return { proxy, ...(await sqlSidecar(proxy.url, env)) };
  }

  test("gives 503, rolls back what was running, and ends with no restart", async () => {
    const { proxy, execute, query, batch, script, rows, call } = await behindProxy();
    await execute("CREATE TABLE t (n INT)");
    await fifty(() => rows("SELECT 1"));
    const running = batch("INSERT INTO t VALUES (1)", endless[backend.dialect].replace("30", "1"));
    await sleep(100);
    await proxy.cut();
    for (const answer of [await running, await query("SELECT 1"), await script("1")])
      expect(answer).toMatchObject(down);
    expect([(await call("/ready")).status, (await call("/health")).status]).toEqual([503, 200]);
    await proxy.restore();
    expect(await rows("SELECT n FROM t")).toEqual([]);
    expect((await call("/ready")).status).toBe(200);
  });

  test("is noticed when the network only goes silent", async () => {
    const { proxy, query, rows } = await behindProxy({ MIKCAR_SQL_TIMEOUT: "200ms" });
    await waitFor("a connection", () => rows("SELECT 1"));
    proxy.freeze();
    expect(await query("SELECT 1")).toMatchObject(down);
    await proxy.restore();
    expect(await waitFor("recovery", () => rows("SELECT 1 AS n"))).toEqual([{ n: 1 }]);
  });
});
