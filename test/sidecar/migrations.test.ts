import { readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { migrate } from "mik-sdk/mikcar";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import type { FreshDatabase } from "../support/databases.ts";
import { root, start } from "../support/process.ts";
import { add, CREATE, migrationsIn } from "./migrations-support.ts";
import { durable, postgres, sqlite, sqlRoutes } from "./sql-support.ts";
import { type StartedSidecar, startSidecar } from "./support.ts";

/** One database for a group of tests, emptied for each. */
function onDatabase({ fresh }) {
  let database: FreshDatabase;
  let sidecar: StartedSidecar;
  beforeAll(async () => {
    database = await fresh();
    sidecar = await startSidecar({ services: ["sql"], env: { DATABASE_URL: database.url } });
  });
  afterAll(async () => {
    await sidecar?.close();
    await database?.drop();
  });
  const { rows, execute } = sqlRoutes(() => sidecar);
  async function project(files: Record<string, string | Buffer>) {
    onTestFinished(async () => {
      for (const table of ["mik_migrations", "child", "log"]) await execute(`DROP TABLE IF EXISTS ${table}`);
    });
    return migrationsIn(files, database.url);
  }
  return {
    project,
    execute,
    rows,
    logged: async () => (await rows("SELECT entry FROM log ORDER BY entry")).map(({ entry }) => entry),
  };
}

const LEDGER =
  "CREATE TABLE mik_migrations (name VARCHAR(190) NOT NULL PRIMARY KEY, checksum VARCHAR(64) NOT NULL, applied_at VARCHAR(32) NOT NULL, format INTEGER NOT NULL)";

describe.each(durable)("$name", (backend) => {
  const { project, logged, execute } = onDatabase(backend);

  test("applies each file once, in numeric order, choosing the dialect's variant", async () => {
    const { run, write } = await project({
      "1_create.sql": `-- first; of all\nBEGIN;\n${CREATE}\n${add("a;b")}\nCOMMIT;\n-- migrate:down\nDROP TABLE log;`,
      "10_last.up.sql": "UPDATE log SET entry = upper(entry)",
      "10_last.down.sql": "DROP TABLE log",
      "2_variant.sql": add("mysql"),
      "2_variant.postgres.sql": add("postgres"),
      "2_variant.sqlite.sql": add("sqlite"),
      "3_empty.sql": "-- nothing yet\n",
      "README.md": "Not SQL",
      "._1_create.sql": Buffer.from([0, 5, 22, 7]),
    });
    const { dialect } = backend;
    expect(await run()).toEqual({ dialect, applied: ["1_create", "2_variant", "10_last"], skipped: 0 });
    write("11_new.sql", add("z"));
    write("3_empty.sql", add("y"));
    expect(await run()).toEqual({ dialect, applied: ["3_empty", "11_new"], skipped: 3 });
    expect(await logged()).toEqual(["A;B", dialect.toUpperCase(), "y", "z"]);
  });

  test("a failure names the file, keeps the earlier ones, and can be fixed", async () => {
    const { run, write } = await project({
      "1.sql": CREATE,
      "2.sql": `${add("a")}\n\nINSERT INTO nowhere VALUES (1);`,
      "3.sql": add("c"),
    });
    await expect(run()).rejects.toThrow(/^2\.sql, line 3: .*nowhere/);
    expect(await logged()).toEqual([]);
    write("2.sql", add("b"));
    expect((await run()).applied).toEqual(["2", "3"]);
  });

  test("two processes at once apply each file once between them", async () => {
    const files = Object.fromEntries(
      Array.from({ length: 30 }, (_, index) => [`${index}.sql`, index ? add(`${index}`) : CREATE]),
    );
    const { directory, databaseUrl } = await project(files);
    // Both load first and then start on the same tick of the clock, so that they overlap.
    const program = `import { migrate } from "mik-sdk/mikcar";
      await new Promise((resolve) => setTimeout(resolve, ${Date.now() + 500} - Date.now()));
      console.log(JSON.stringify((await migrate(${JSON.stringify({ directory, databaseUrl })})).applied));`;
    const both = [1, 2].map(() => start(process.execPath, ["--input-type=module", "-e", program], { cwd: root }));
    expect(await Promise.all(both.map(({ exited }) => exited)), both.map(({ output }) => output()).join()).toEqual([
      0, 0,
    ]);
    expect(both.flatMap(({ output }) => JSON.parse(output()))).toHaveLength(30);
    expect(await logged()).toHaveLength(29);
  });

  test("two runs at once take turns over files that are not transactions", async () => {
    const outside = (sql: string) => `-- mik:no-transaction\n${sql}`;
    const { run } = await project({
      "1.sql": outside(CREATE),
      "2.sql": outside(`BEGIN; ${add("a")} ROLLBACK; BEGIN; ${add("b")}`),
    });
    expect((await Promise.all([run(), run()])).flatMap(({ applied }) => applied).sort()).toEqual(["1", "2"]);
    expect(await logged()).toEqual(["b"]);
  });

  test.each(["plain", "flyway"])("accepts the ledger that version 0.1.0 wrote for a %s folder", async (kind) => {
    const { files, ledger } = JSON.parse(readFileSync(join(root, "test/sidecar/samples/migrations-v1.json"), "utf8"))[
      kind
    ];
    const { run, write, status, directory } = await project(files);
    await execute(CREATE);
    await execute(LEDGER);
    for (const row of ledger) await execute("INSERT INTO mik_migrations VALUES ($1, $2, $3, $4)", ...row);
    expect((await run()).applied).toEqual([]);
    expect((await status()).filter(({ state }) => state !== "applied" && state !== "ignored")).toEqual([]);
    rmSync(join(directory, "009_code.js"), { force: true });
    // It also recorded these while they had no statement.
    const blanks = Object.keys(files).filter((file) => file.includes("blank"));
    for (const file of blanks) write(file, `${files[file]}\n${add(file)}`);
    expect((await run()).applied).toHaveLength(blanks.length);
    expect((await run()).applied).toEqual([]);
    expect(await logged()).toEqual(blanks);
  });

  test("reads a version 1 table, and refuses a newer one", async () => {
    const { run } = await project({ "1_old.sql": "SELECT not_run_again;\n", "2_new.sql": CREATE });
    await execute(LEDGER);
    await execute(
      "INSERT INTO mik_migrations VALUES ('1_old', 'dad0ab2fa45874e43c2144a577b3a3a5782491470da515269bd78d5efe825e1f', '2026-01-01T00:00:00.000Z', 1)",
    );
    expect((await run()).applied).toEqual(["2_new"]);
    await execute("UPDATE mik_migrations SET format = 2");
    await expect(run()).rejects.toThrow("has format 2");
  });
});

describe("files", () => {
  const { project, logged, rows } = onDatabase(sqlite);
  const text = `-- note\n${CREATE}\n${add("é\n😀")}\n`;
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");

  test("a file means the same however it was saved", async () => {
    const { run, write } = await project({ "1.sql": utf16 });
    await run();
    expect(await logged()).toEqual(["é\n😀"]);
    for (const saved of [
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      text.replaceAll("\n", "\r"),
      Buffer.from(utf16).swap16(),
      utf16.subarray(2),
    ]) {
      write("1.sql", saved);
      expect((await run()).skipped).toBe(1);
    }
  });

  test.each([
    [{ "2.sql": Buffer.from(text, "latin1") }, "2.sql, line 3 is not valid UTF-8"],
    [{ "2.postgres.sql": "" }, "The migration 2 has no file for sqlite"],
    [{ "1.up.sql": "" }, "are the same migration"],
  ])("a fault in the folder stops the run before anything is applied (%#)", async (files, message) => {
    await expect((await project({ "1.sql": CREATE, ...files })).run()).rejects.toThrow(message);
    expect(await rows("SELECT name FROM sqlite_schema")).toEqual([]);
  });

  test("a stray control character is shown, not printed", async () => {
    await expect((await project({ "1.sql": "SELECT \x1b1" })).run()).rejects.toThrow(
      '1.sql, line 1: unrecognized token: "\\u001b"',
    );
  });

  test("an applied file cannot be edited or renamed", async () => {
    const { run, write, directory } = await project({ "1.sql": CREATE + add("a") });
    await run();
    renameSync(join(directory, "1.sql"), join(directory, "01.sql"));
    await expect(run()).rejects.toThrow("01.sql was already applied as 1");
    write("1.sql", CREATE + add("b"));
    await expect(run()).rejects.toThrow("1.sql has changed since it was applied");
  });

  test("rebuilding a SQLite table keeps its children, and orphans are refused", async () => {
    const { run } = await project({
      "1.sql": `CREATE TABLE log (entry TEXT PRIMARY KEY); CREATE TABLE child (entry REFERENCES log ON DELETE CASCADE);
        CREATE TRIGGER copy AFTER INSERT ON log BEGIN INSERT INTO child VALUES (new.entry); END; ${add("a")}`,
      "2.sql":
        "CREATE TABLE next (entry TEXT PRIMARY KEY, more); INSERT INTO next SELECT *, 0 FROM log; DROP TABLE log; ALTER TABLE next RENAME TO log",
      "3.sql": "DELETE FROM log",
    });
    await expect(run()).rejects.toThrow("3.sql leaves rows of child with no row in log");
    expect(await rows("SELECT * FROM child JOIN log USING (entry)")).toEqual([{ entry: "a", more: 0 }]);
  });

  test("with no URL it migrates the data directory that the sidecar opens", async () => {
    const { directory } = await project({ "1.sql": CREATE + add("a") });
    const dataDir = join(directory, "my data #1");
    await migrate({ directory, dataDir, env: {} });
    const sidecar = await startSidecar({ services: ["sql"], dataDir });
    const found = await sqlRoutes(() => sidecar)
      .rows("SELECT entry FROM log")
      .finally(sidecar.close);
    expect(found).toEqual([{ entry: "a" }]);
    await expect(migrate({ directory: join(directory, "absent"), dataDir, env: {} })).rejects.toThrow("does not exist");
  });
});

describe("on Postgres", () => {
  const { project, rows } = onDatabase(postgres);

  test("a file can hold function bodies, clear the search path, or opt out of the transaction", async () => {
    const { run } = await project({
      "1.sql": `${CREATE} DO $$ BEGIN ${add("a")} END $$; SELECT pg_catalog.set_config('search_path', '', false);`,
      "2.sql":
        "-- mik:no-transaction\nCREATE INDEX CONCURRENTLY first ON log (entry);\nCREATE INDEX CONCURRENTLY second ON log (entry);",
    });
    expect((await Promise.all([run(), run()])).flatMap(({ applied }) => applied).sort()).toEqual(["1", "2"]);
    expect(await rows("SELECT count(*) AS n FROM pg_indexes WHERE tablename = 'log'")).toEqual([{ n: 2 }]);
  });

  test("a ledger that is emptied in a way that cannot be foreseen is rolled back", async () => {
    const { run } = await project({ "1.sql": CREATE, "2.sql": "DO $$ BEGIN DELETE FROM mik_migrations; END $$" });
    await expect(run()).rejects.toThrow("2.sql changes mik_migrations");
    expect(await rows("SELECT name FROM mik_migrations")).toEqual([{ name: "1" }]);
  });
});
