import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { freshPostgres } from "../support/databases.ts";
import { builtProject, folderWith, mik, mikServer, notesApp, projectWith, writeFiles } from "./support.ts";

describe("mik serve", () => {
  let cwd: string;
  beforeAll(async () => {
    cwd = await builtProject(notesApp);
  });
  beforeEach(() => {
    for (const name of [".mikcar", ".env", "migrations/002_bad.sql"])
      rmSync(join(cwd, name), { recursive: true, force: true });
  });

  test("it migrates, keeps rows across a restart from any folder, and makes a new token each time", async () => {
    const first = await mikServer(["serve"], { cwd });
    await first.request("/notes", { method: "POST", body: "kept" });
    const [url, token] = [await first.json("/env/MIKCAR_URL"), await first.json("/env/SIDECAR_TOKEN")];
    expect(token).toMatch(/^[\da-f]{64}$/);
    expect((await fetch(`${url}/kv/get/a`)).status).toBe(401);
    expect(await first.stop("SIGINT")).toBe(0);
    expect(first.output()).not.toContain(token);

    const second = await mikServer(["serve", join(cwd, "dist/service.wasm"), "--runtime", "node"], {
      cwd: folderWith(),
    });
    expect(await second.json("/notes")).toEqual([{ body: "kept" }]);
    expect(await second.json("/env/SIDECAR_TOKEN")).not.toBe(token);
    await second.stop();
  });

  test("DATABASE_URL moves the same component to Postgres, and stays out of it", async () => {
    const database = await freshPostgres();
    writeFiles(cwd, { ".env": `DATABASE_URL=${database.url}\nGREETING=hello` });
    const first = await mikServer(["serve"], { cwd });
    await first.request("/notes", { method: "POST", body: "in Postgres" });
    expect([await first.json("/env/DATABASE_URL"), await first.json("/env/GREETING")]).toEqual([null, "hello"]);
    await first.stop();
    expect(existsSync(join(cwd, ".mikcar/sql.db"))).toBe(false);

    rmSync(join(cwd, ".env"));
    const second = await mikServer(["serve"], { cwd, env: { DATABASE_URL: database.url } });
    expect(await second.json("/notes")).toEqual([{ body: "in Postgres" }]);
    await second.stop();
    await database.drop();
  });

  test("MIKCAR_URL and SIDECAR_TOKEN go to the service, and no sidecar is started", async () => {
    const other = await mikServer(["dev"], { cwd: projectWith(notesApp) });
    await other.request("/notes", { method: "POST", body: "elsewhere" });
    const env = {
      MIKCAR_URL: await other.json("/env/MIKCAR_URL"),
      SIDECAR_TOKEN: await other.json("/env/SIDECAR_TOKEN"),
    };
    const service = await mikServer(["serve"], { cwd, env });
    expect(await service.json("/notes")).toEqual([{ body: "elsewhere" }]);
    expect(existsSync(join(cwd, ".mikcar"))).toBe(false);
  });

  test("a migration that fails stops the start, and is named", async () => {
    writeFiles(cwd, { "migrations/002_bad.sql": "CREATE TABEL x (a INT);" });
    const { code, stderr } = await mik(["serve", "--port", "0"], { cwd });
    expect(code).toBe(1);
    expect(stderr).toMatch(/error: The sidecar did not start: 002_bad\.sql/);
  });
});

describe("mik migrate", () => {
  test("two at once apply each file once, to the database that mik dev then uses", async () => {
    const cwd = projectWith({ ...notesApp, "migrations/002_seed.sql": "INSERT INTO notes VALUES ('seed');" });
    const runs = await Promise.all([cwd, join(cwd, "src")].map((folder) => mik(["migrate"], { cwd: folder })));
    expect(runs.map(({ code }) => code)).toEqual([0, 0]);
    const applied = runs.flatMap(({ stdout }) => stdout.match(/^Applied \w+/gm) ?? []);
    expect(applied.sort()).toEqual(["Applied 001_notes", "Applied 002_seed"]);
    expect((await mik(["migrate"], { cwd })).stdout).toContain("up to date");
    expect(await (await mikServer(["dev"], { cwd })).json("/notes")).toEqual([{ body: "seed" }]);
  });

  test("--status lists each file with its reason, and --mark-applied records without running", async () => {
    const cwd = folderWith({
      "package.json": "{}",
      "migrations/1.up.sql": "not SQL",
      "migrations/1.down.sql": "DROP TABLE t;",
    });
    expect(await mik(["migrate", "--status"], { cwd })).toMatchObject({
      code: 0,
      stdout: "pending  1.up.sql\nignored  1.down.sql  it is an undo script\n",
    });
    expect(existsSync(join(cwd, ".mikcar"))).toBe(false);
    expect(await mik(["migrate", "--mark-applied"], { cwd })).toMatchObject({
      stdout: "Marked as applied: 1\n",
      stderr: expect.stringContaining("1.down.sql is ignored"),
    });
    writeFiles(cwd, { "migrations/1.up.sql": "SELECT 1" });
    expect(await mik(["migrate", "--status"], { cwd })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^refused +1\.up\.sql +has changed/),
    });
  });

  test("it takes a folder and DATABASE_URL from .env, and a failure exits with 1", async () => {
    const database = await freshPostgres();
    const cwd = folderWith({
      ".env": `DATABASE_URL=${database.url}`,
      "db/1.sql": "CREATE TABLE a (id SERIAL, tags TEXT[]);",
      "db/2.sql": "SELECT nothing;",
    });
    const { code, stdout, stderr } = await mik(["migrate", "db"], { cwd });
    await database.drop();
    expect({ code, stdout }).toEqual({ code: 1, stdout: "Applied 1\n" });
    expect(stderr).toMatch(/^error: 2\.sql.*column "nothing" does not exist/);
  });
});
