import { createClient } from "@libsql/client";
import { drizzle as libsqlDrizzle } from "drizzle-orm/libsql";
import { drizzle as mysqlDrizzle } from "drizzle-orm/mysql2";
import { drizzle as pgDrizzle } from "drizzle-orm/node-postgres";
import { Kysely, MysqlDialect, PostgresDialect, SqliteDialect } from "kysely";
import Sqlite from "libsql";
import mysql2 from "mysql2";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { freshUrl, sqlSidecar } from "../sidecar/db-support.ts";
import { durable } from "../sidecar/sql-support.ts";
import { type StartedSidecar, spawnSidecar, startSidecar } from "../sidecar/support.ts";
import type { FreshDatabase } from "../support/databases.ts";
import { freePort, waitFor } from "../support/process.ts";
import { seeded } from "../support/random.ts";
import { describeTargets, startTarget } from "../support/targets.ts";
import { comparable } from "./comparable.ts";
import { useDrizzle } from "./drizzle.ts";
import { drizzleSchemas } from "./drizzle-schemas.ts";
import { useKysely } from "./kysely.ts";

const APP = "test/db/app.ts";
// The drivers read times without a zone as local ones, and a component's zone is UTC.
process.env.TZ = "UTC";

/** Kysely and Drizzle on their own drivers, and the function that closes them. */
function ownDrivers(dialect: string, url: string) {
  const { schema } = drizzleSchemas[dialect];
  if (dialect === "sqlite") {
    const path = url.replace("sqlite://", "");
    const [database, client] = [new Sqlite(path), createClient({ url: `file:${path}` })];
    return [new SqliteDialect({ database }), libsqlDrizzle(client, { schema }), () => client.close()];
  }
  if (dialect === "postgres") {
    const pool = new pg.Pool({ connectionString: url });
    return [new PostgresDialect({ pool }), pgDrizzle(pool, { schema }), () => pool.end()];
  }
  const pool = mysql2.createPool(url);
  return [new MysqlDialect({ pool }), mysqlDrizzle(pool, { schema, mode: "default" }), () => pool.promise().end()];
}

describe.each(durable)("$name", (backend) => {
  const { dialect } = backend;
  let database: FreshDatabase;
  let sidecar: StartedSidecar;
  const expected = {};

  beforeAll(async () => {
    const own = await backend.fresh();
    const [kyselyDialect, drizzle, close] = ownDrivers(dialect, own.url);
    expected.kysely = comparable(await useKysely(new Kysely({ dialect: kyselyDialect }), dialect));
    expected.drizzle = comparable(await useDrizzle(drizzle, dialect));
    await close();
    await own.drop();
    database = await backend.fresh();
    const env = { MIKCAR_LOG: "debug", MIKCAR_SQL_TRANSACTION_IDLE: "1m", MIKCAR_SQL_TRANSACTION_TIMEOUT: "1m" };
    sidecar = await startSidecar({ services: ["sql"], env: { DATABASE_URL: database.url, ...env } });
  });
  afterAll(async () => {
    await sidecar?.close();
    await database?.drop();
  });

  describeTargets(APP, { env: async () => sidecar.env }, (service) => {
    test.each(["kysely", "drizzle"])("%s gives what it gives on its own driver", async (library) => {
      const response = await service.request(`/${library}/${dialect}`, { method: "POST" });
      expect(response.status, service.log()).toBe(200);
      expect(await response.json()).toEqual(expected[library]);
      expect(expected[library]).toMatchObject({ rolledBack: "undone", left: { length: 4 } });
    });

    test("an adapter for another database is refused", async () => {
      const other = dialect === "sqlite" ? "postgres" : "sqlite";
      expect((await service.request(`/kysely/${other}`, { method: "POST" })).status).toBe(500);
      await waitFor("the log", () => service.log().includes(`The database is ${dialect}`));
    });

    test("calls made together share one request, and each has its own outcome", async () => {
      const requests = () => sidecar.output().split('"route":"/sql/').length;
      const before = requests();
      expect(await (await service.request("/together")).json()).toEqual([{ value: "a" }, "SQL_SYNTAX", { value: "c" }]);
      await sidecar.call("/health");
      expect(requests() - before).toBe(1);
    });
  });

  // Between them, the databases meet both engines.
  const target = dialect === "postgres" ? "starlingmonkey" : "quickjs";

  test(`the total never changes while the service (${target}) and the sidecar are killed`, {
    timeout: 300_000,
  }, async () => {
    const url = await freshUrl(backend);
    const auditor = await sqlSidecar(url);
    await auditor.execute("CREATE TABLE accounts (id INT PRIMARY KEY, balance INT NOT NULL)");
    await auditor.execute("CREATE TABLE transfers (id INT PRIMARY KEY, source INT, target INT, amount INT)");
    await auditor.execute("INSERT INTO accounts VALUES (0, 100), (1, 100), (2, 100), (3, 100), (4, 100), (5, 100)");

    const port = `${await freePort()}`;
    const startDoomed = () =>
      spawnSidecar(["--sql", "--port", port], { DATABASE_URL: url, MIKCAR_SQL_TRANSACTION_IDLE: "1s" });
    let doomed = await startDoomed();
    let service = await startTarget(APP, target, doomed.env);
    let isRunning = true;
    onTestFinished(async () => {
      isRunning = false;
      await Promise.all([service.stop(), doomed.stop("SIGKILL")]);
    });

    const random = seeded(11);
    const acknowledged: number[] = [];
    const totals = new Set<number>();
    let next = 0;
    const customer = async () => {
      while (isRunning) {
        const from = random.int(0, 5);
        const transfer = { id: next++, from, to: (from + random.int(1, 5)) % 6, amount: random.int(1, 40) };
        const init = {
          method: "POST",
          headers: { "content-type": "application/json" },
          body: JSON.stringify(transfer),
        };
        const response = await service.request("/transfers", init).catch(() => undefined);
        if (response?.ok) acknowledged.push(transfer.id);
        else await new Promise((resolve) => setTimeout(resolve, 50));
        totals.add(Number((await auditor.rows("SELECT sum(balance) AS total FROM accounts"))[0].total));
      }
    };
    const customers = Promise.all(Array.from({ length: 4 }, customer));
    const moreTransfers = (goal = acknowledged.length + 8) =>
      waitFor("transfers", () => acknowledged.length >= goal, 120_000);

    for (let round = 0; round < 2; round++) {
      await moreTransfers();
      process.kill(service.pid as number, "SIGKILL");
      await service.stop();
      service = await startTarget(APP, target, doomed.env);
      await moreTransfers();
      await doomed.stop("SIGKILL");
      doomed = await startDoomed();
    }
    await moreTransfers();
    isRunning = false;
    await customers;

    const { body } = await auditor.batch("SELECT * FROM transfers", "SELECT balance FROM accounts ORDER BY id");
    const [transfers, accounts] = body.results.map(({ rows }) => rows);
    const balances = Array(6).fill(100);
    for (const { source, target, amount } of transfers) {
      balances[source] -= amount;
      balances[target] += amount;
    }
    expect([...totals]).toEqual([600]);
    expect(accounts.map(({ balance }) => balance)).toEqual(balances);
    expect(transfers.map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged));
    expect(next).toBeGreaterThan(acknowledged.length);
  });
});
