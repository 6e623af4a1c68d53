import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { conflict, ok, routes } from "mik-sdk";
import { resource } from "mik-sdk/query";
import { db, isSidecarError } from "mik-sdk/sidecar";
import { Cursor, parseFilter, sql, sqlCreate, sqlDelete, sqlRead, sqlUpdate } from "mik-sdk/sql";
import { testClient, testSidecar } from "mik-sdk/testing";
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import type { FreshDatabase } from "../support/databases.ts";
import { freePort, tempDir } from "../support/process.ts";
import { inHandler } from "./db-support.ts";
import { durable, mysql, postgres, sqlRoutes } from "./sql-support.ts";
import { type StartedSidecar, startSidecar } from "./support.ts";

describe.each(durable)("$name", (backend) => {
  let database: FreshDatabase;
  let sidecar: StartedSidecar;
  let traces = 0;
  const run = <T>(work: () => Promise<T>) => inHandler(sidecar.env, work);
  const add = (name: string, more = {}) => sqlCreate("users", { values: { name, ...more } });
  const isPostgres = backend === postgres;

  /** How many requests `work` takes in an instance that has not met this sidecar. */
  async function roundTrips(work: () => Promise<unknown>, env = {}) {
    const trace = `${++traces}`.padStart(32, "a");
    const stranger = await testSidecar({ services: ["sql"] });
    await inHandler(stranger.env, () => db.execute({ sql: "VACUUM" })).finally(stranger.close);
    await inHandler({ ...sidecar.env, ...env }, work, { traceparent: `00-${trace}-00f067aa0ba902b7-01` });
    await sidecar.call("/health");
    return sidecar.output().split(trace).length - 1;
  }

  beforeAll(async () => {
    database = await backend.fresh();
    sidecar = await startSidecar({ services: ["sql"], env: { DATABASE_URL: database.url, MIKCAR_LOG: "debug" } });
    const [time, bytes] = isPostgres ? ["TIMESTAMPTZ", "BYTEA"] : ["DATETIME(6)", "BLOB"];
    await sqlRoutes(() => sidecar).execute(
      `CREATE TABLE users (id ${backend.key}, name VARCHAR(40) UNIQUE, active BOOLEAN, big BIGINT, seen ${time}, photo ${bytes})`,
    );
  });
  beforeEach(() => run(() => db.execute(sqlDelete("users", { all: true }))));
  afterAll(async () => {
    await sidecar?.close();
    await database?.drop();
  });

  test.each(["000", "100", "120", "123"])("a time with .%s reads back as it was written", (millis) =>
    run(async () => {
      const seen = new Date(`2024-01-15T10:30:00.${millis}Z`);
      const filter = { name: `at ${millis}` };
      await db.execute(add(filter.name, { seen }));
      const listing = resource("users", { key: "name", fields: { name: "string", seen: "timestamp" } });
      const page = await db.page(listing, listing.parse(`name=${filter.name}`));
      expect(page.data).toEqual([{ ...filter, seen: seen.toISOString() }]);
      if (backend !== mysql) expect((await db.one(sqlRead("users", { filter }))).seen).toBe(seen.toISOString());
      await db.execute(sqlDelete("users", { filter }));
    }),
  );

  test("a client's filter or cursor of the wrong type gives rows or a 400 that names the field", () =>
    run(async () => {
      await db.execute(add("ada", { active: true, big: 1 }));
      const allow = ["id", "name", "active", "big", "seen", "photo"];
      const values = ["x", "", 1.5, 1e30, true, "2024-02-30", "99999999999999999999"];
      const tests = values.flatMap((value) => [
        value,
        { $ne: value },
        { $gt: value },
        { $in: [value, 1] },
        { $nin: [value] },
        { $between: [1, value] },
      ]);
      tests.push(
        { $like: "a%" },
        { $ilike: "a" },
        { $contains: "a" },
        { $starts_with: "a" },
        { $regex: "a" },
        { $is: true },
        { $bits_set: 1 },
        { $bits_clear: 1 },
      );
      let refusals = 0;
      async function expectRowsOrRefusal(field, running) {
        const error = await running.then(
          () => undefined,
          (thrown) => thrown,
        );
        if (error) expect(error, `${error}`).toMatchObject({ status: 400, errors: [{ field }] });
        if (error) refusals++;
      }
      for (const field of allow) {
        for (const [index, test] of tests.entries()) {
          const options = {
            filter: { name: { $ne: "é😀" } },
            merge: parseFilter(index % 2 ? { $not: { [field]: test } } : { [field]: test }),
            allow,
            allowOps: ["$regex"],
          };
          await expectRowsOrRefusal(field, db.query(sqlRead("users", options)));
        }
      }
      const forged = sqlRead("users", {
        order: ["big", "id"],
        after: new Cursor(["big", "id"]).string("big", "x").int("id", 1).encode(),
      });
      await expectRowsOrRefusal("after", db.batch([sqlRead("users"), forged]));
      expect(refusals).toBeGreaterThan(50);

      // The program's own mistake stays an error of the server.
      if (!isPostgres) return;
      const merged = { merge: parseFilter({ name: "ada" }), allow };
      for (const filter of [{ big: "x" }, { big: { $like: "a" } }, sql`big = name`])
        await expect(db.query(sqlRead("users", { filter, ...merged }))).rejects.toMatchObject({ status: 500 });
    }));

  test("one built statement runs on any database, with every kind of value", () =>
    run(async () => {
      const values = {
        active: true,
        big: 2n ** 62n + 1n,
        seen: new Date("2024-01-15T10:30:00.500Z"),
        photo: new Uint8Array([0, 255]),
      };
      const added = await db.execute(add("ada", values));
      const row = await db.one(sqlRead("users", { filter: { ...values, name: { $in: ["ada", "bo"] } } }));
      const seen = backend === mysql ? "2024-01-15 10:30:00.500" : "2024-01-15T10:30:00.500Z";
      expect(row).toEqual({
        id: expect.any(Number),
        name: "ada",
        active: true,
        big: "4611686018427387905",
        seen,
        photo: values.photo,
      });
      expect(added).toEqual({ rowsAffected: 1, lastInsertId: isPostgres ? undefined : row.id });
      expect(await db.one(sqlRead("users", { filter: { name: "bo" } }))).toBeUndefined();
    }));

  test("a batch mixes built and hand-written statements, and a script returns its result", () =>
    run(async () => {
      const results = await db.batch([
        add("ada"),
        { sql: "INSERT INTO users (name) VALUES ($1)", params: ["bo"] },
        sqlUpdate("users", { set: { active: false }, all: true }),
        sql`SELECT name FROM users WHERE name > ${"b"}`,
      ]);
      expect(results.map(({ rowsAffected }) => rowsAffected)).toEqual([1, 1, 2, 1]);
      expect(results[3].rows).toEqual([{ name: "bo" }]);
      expect(await db.script("sql.execute('DELETE FROM users WHERE name = $1', [input.name])", { name: "bo" })).toBe(1);
    }));

  test("pages follow microsecond timestamps within the server's filter", () =>
    run(async () => {
      const at = (micros: number) =>
        backend === mysql ? `2024-01-15 10:30:00.500${micros}` : `2024-01-15T10:30:00.500${micros}Z`;
      await db.batch(
        [300, 100, 200, 400].map((micros) => add(`${micros}`, { seen: at(micros), active: micros < 400 })),
      );
      const users = resource("users", { key: "id", fields: { id: "int", name: "string", seen: "timestamp" } });
      const names = [];
      for (let after = ""; names.length < 9; ) {
        const { data, meta } = await db.page(users, users.parse(`sort=seen&limit=1&count=true${after}`), {
          filter: { active: true },
        });
        names.push(...data.map(({ name }) => name));
        expect(meta.total).toBe(3);
        if (!meta.next_cursor) break;
        after = `&after=${meta.next_cursor}`;
      }
      expect(names).toEqual(["100", "200", "300"]);
    }));

  test("an unknown dialect costs no extra request, and a wrong hint runs nothing twice", async () => {
    expect(await roundTrips(() => db.execute(add("ada")))).toBe(1);
    expect(await roundTrips(() => db.execute(add("bo")), { MIKCAR_DIALECT: isPostgres ? "mysql" : "postgres" })).toBe(
      2,
    );
    expect(await run(() => db.query(sqlRead("users", {})))).toHaveLength(2);
  });

  test("an uncaught violation is a 409 that tells nothing, and a caught one says what it was", async () => {
    const caught = async () => {
      try {
        return ok(await db.execute(add("ada")));
      } catch (error) {
        if (isSidecarError(error, "UNIQUE_VIOLATION")) return conflict(`Taken: ${error.details.constraint}`);
        throw error;
      }
    };
    const app = routes()
      .get("/uncaught", async () => ok(await db.execute(add("ada"))))
      .get("/caught", caught)
      .get("/typo", async () => ok(await db.query({ sql: "SELECT secret_column FROM users" })));
    const log: string[] = [];
    const client = testClient(app, { env: sidecar.env, onLog: (line) => log.push(line) });
    const get = async (path: string) => (await client.request(path)).json();
    await get("/uncaught");
    expect(await get("/uncaught")).toEqual({
      type: "about:blank",
      title: "Conflict",
      status: 409,
      detail: "A record with these values already exists",
    });
    expect((await get("/caught")).detail).toMatch(/^Taken: .*name/);
    expect(await get("/typo")).toEqual({ type: "about:blank", title: "Internal Server Error", status: 500 });
    expect(log.join()).toContain("secret_column");
  });

  test("a list is bound on Postgres, and elsewhere the builder's refusal reaches the caller", async () => {
    const list = [new Uint8Array([1]), null];
    const reading = run(() => db.one(sql`SELECT CAST(${list} AS bytea[]) AS list`));
    if (isPostgres) expect(await reading).toEqual({ list });
    else await expect(reading).rejects.toThrow("a list as a parameter");
  });
});

describe("the transport", () => {
  const select = () => db.query({ sql: "SELECT 1" });

  test.for([undefined, Number.NaN, new Date("never"), [1, undefined], Promise.resolve(1)])(
    "refuses to bind what JSON would change (%#)",
    async (value) => {
      const binding = inHandler({ MIKCAR_URL: "unused" }, () => db.query({ sql: "SELECT $1", params: [value] }));
      await expect(binding).rejects.toThrow("params[0] cannot be bound");
    },
  );

  test("says when the sidecar is not configured, not there, or not ours", async () => {
    await expect(inHandler({}, select)).rejects.toMatchObject({ code: "NOT_CONFIGURED", status: 500 });
    const MIKCAR_URL = `http://127.0.0.1:${await freePort()}`;
    await expect(inHandler({ MIKCAR_URL }, select)).rejects.toMatchObject({ code: "UNREACHABLE", status: 503 });

    const statuses = [200, 502];
    const other = createServer((_, response) =>
      response.writeHead(statuses.shift() ?? 500, { connection: "close" }).end("<html>"),
    );
    await once(other.listen(Number(new URL(MIKCAR_URL).port), "127.0.0.1"), "listening");
    onTestFinished(() => void other.close());
    await expect(inHandler({ MIKCAR_URL }, select)).rejects.toMatchObject({ code: "BAD_RESPONSE" });
    await expect(inHandler({ MIKCAR_URL }, select)).rejects.toMatchObject({ code: "UNAVAILABLE", sidecarStatus: 502 });
  });

  test("testSidecar migrates a database of its own, behind a token", async () => {
    const folder = tempDir();
    onTestFinished(folder.remove);
    writeFileSync(join(folder.path, "1.sql"), "CREATE TABLE notes (body TEXT); INSERT INTO notes VALUES ('seed')");
    const [first, second] = await Promise.all([1, 2].map(() => testSidecar({ migrations: folder.path })));
    onTestFinished(async () => void (await Promise.all([first.close(), second.close()])));
    await inHandler(first.env, () => db.execute(sqlDelete("notes", { all: true })));
    expect(await inHandler(second.env, () => db.query(sqlRead("notes", {})))).toEqual([{ body: "seed" }]);
    expect((await second.request("/kv/exists/a")).status).toBe(200);

    await expect(inHandler({ ...first.env, SIDECAR_TOKEN: "wrong" }, select)).rejects.toMatchObject({
      code: "UNAUTHORIZED",
      sidecarStatus: 401,
      status: 500,
    });
    const ownBase = { MIKCAR_SQL_URL: `${first.env.MIKCAR_URL}/sql/`, SIDECAR_TOKEN: first.env.SIDECAR_TOKEN };
    expect(await inHandler(ownBase, () => db.query(sqlRead("notes", {})))).toEqual([]);
  });
});
