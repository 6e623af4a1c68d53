import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { waitFor } from "../support/process.ts";
import { seeded } from "../support/random.ts";
import { durable, endless, failure, mysql, postgres, sqlite, sqlRoutes, TRANSFER } from "./sql-support.ts";
import { cuttableProxy, spawnSidecar, startSidecar } from "./support.ts";

async function freshUrl({ fresh }): Promise<string> {
  const database = await fresh();
  onTestFinished(() => database.drop());
  return database.url;
}

async function inProcess(DATABASE_URL: string, env = {}) {
  const sidecar = await startSidecar({ services: ["sql"], env: { DATABASE_URL, ...env } });
  onTestFinished(() => sidecar.close());
  return { ...sidecar, ...sqlRoutes(() => sidecar) };
}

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
    await checkTransfers([await inProcess(await freshUrl(backend))]);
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

    const found = await (await inProcess(url)).rows("SELECT batch, count(*) AS halves FROM halves GROUP BY batch");
    expect(found.filter(({ halves }) => halves !== 2)).toEqual([]);
    expect(found.map(({ batch }) => batch)).toEqual(expect.arrayContaining(acknowledged));
  });
});

test.each([postgres, sqlite])("two sidecars on one $name database keep exact totals", async (backend) => {
  const url = await freshUrl(backend);
  await checkTransfers(await Promise.all([asCommand(url), inProcess(url)]));
});

test("a sidecar killed during an endless SQLite write leaves no lock behind", async () => {
  const url = await freshUrl(sqlite);
  const doomed = await asCommand(url);
  await doomed.execute("CREATE TABLE t (n INT)");
  const lost = expect(doomed.batch("INSERT INTO t VALUES (1)", endless.sqlite)).rejects.toThrow();
  await sleep(300);
  await doomed.stop("SIGKILL");
  await lost;
  expect(await (await inProcess(url)).execute("DELETE FROM t")).toEqual({ rows_affected: 0 });
});

test("a request that finds every connection busy for too long gets a 503, while /ready stays green", async () => {
  const sidecar = await inProcess(await freshUrl(postgres), { MIKCAR_SQL_POOL_SIZE: "1", MIKCAR_SQL_WAIT: "400ms" });
  const hog = sidecar.query("SELECT pg_sleep(1)");
  await sleep(100);
  const [waiting, ready] = await Promise.all([sidecar.query("SELECT 1"), sidecar.call("/ready")]);
  expect(waiting).toMatchObject(failure(503, "UNAVAILABLE", { error: expect.stringContaining("MIKCAR_SQL_WAIT") }));
  expect([ready.status, (await hog).status]).toEqual([200, 200]);
});

describe.concurrent.for([postgres, mysql])("an outage of $name", (backend) => {
  test("gives 503, rolls back what was running, and ends with no restart", async ({ expect, onTestFinished }) => {
    const database = await backend.fresh();
    const proxy = await cuttableProxy(database.url);
    const started = await startSidecar({
      services: ["sql"],
      env: { DATABASE_URL: proxy.url, MIKCAR_SQL_TIMEOUT: "700ms" },
    });
    onTestFinished(async () => {
      await started.close();
      await proxy.close();
      await database.drop();
    });
    const { execute, query, batch, script, rows } = sqlRoutes(() => started);
    const down = failure(503, "UNAVAILABLE");
    await execute("CREATE TABLE t (n INT)");
    await fifty(() => rows("SELECT 1"));

    const running = batch("INSERT INTO t VALUES (1)", endless[backend.dialect].replace("30", "0.6"));
    await sleep(150);
    await proxy.cut();
    for (const answer of [await running, await query("SELECT 1"), await script("1")])
      expect(answer).toMatchObject(down);
    expect([(await started.call("/ready")).status, (await started.call("/health")).status]).toEqual([503, 200]);
    await proxy.restore();
    expect(await rows("SELECT n FROM t")).toEqual([]);
    expect((await started.call("/ready")).status).toBe(200);

    proxy.freeze();
    expect(await query("SELECT 1")).toMatchObject(down);
    await proxy.restore();
    expect(await execute("INSERT INTO t VALUES (2)")).toEqual({ rows_affected: 1 });
  });
});
