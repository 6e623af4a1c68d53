import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import type { FreshDatabase } from "../support/databases.ts";
import { aptTool } from "../support/install.ts";
import { seeded } from "../support/random.ts";
import { add, CREATE, migrationsIn } from "./migrations-support.ts";
import { durable, mysql, postgres, sqlite } from "./sql-support.ts";

/** A new database, with its own command-line client and dump program. */
async function databaseOn({ dialect, fresh }) {
  const { url, drop } = await fresh();
  onTestFinished(drop);
  const { hostname, port, username, password, pathname } = new URL(url);
  const login = [
    "--no-defaults",
    "-h",
    hostname,
    "-P",
    port,
    "-u",
    username,
    `--password=${password}`,
    "--default-character-set=utf8mb4",
  ];
  const [client, dumper, from, args, dumpArgs] = {
    postgres: ["psql", "pg_dump", "postgresql-client", ["-XAtq", "-v", "ON_ERROR_STOP=1", url], [url]],
    mysql: [
      "mariadb",
      "mariadb-dump",
      "mariadb-client",
      [...login, "-BN", pathname.slice(1)],
      [...login, "-R", pathname.slice(1)],
    ],
    sqlite: ["sqlite3", "sqlite3", "sqlite3", ["-bail", pathname], [pathname, ".dump"]],
  }[dialect];
  const ask = (input: string) => execFileSync(aptTool(client, from), args, { input, encoding: "utf8" }).trim();
  return {
    url,
    ask,
    dump: (...flags: string[]) => execFileSync(aptTool(dumper, from), [...dumpArgs, ...flags]),
    project: (files) => migrationsIn(files, url),
    logged: () => ask("SELECT entry FROM log ORDER BY entry;").split("\n"),
  };
}

const DROP = "DROP TABLE log;";
const journal = (...tags: string[]) => JSON.stringify({ entries: tags.map((tag, idx) => ({ idx, tag })) });
const INDEX = "CREATE INDEX CONCURRENTLY ON log (entry);";

describe("folders of other tools", () => {
  let untouched: FreshDatabase;
  beforeAll(async () => {
    untouched = await postgres.fresh();
  });
  afterAll(() => untouched?.drop());

  // Each makes the table, then adds "a" and "b", in files with these names in this order.
  test.each([
    [
      "Prisma",
      {
        "0_init/migration.sql": CREATE,
        "10_a/migration.sql": add("a"),
        "2_b/migration.sql": add("b"),
        "migration_lock.toml": "",
      },
      "0_init 10_a 2_b",
    ],
    [
      "Diesel",
      {
        "20170101000000_init/up.sql": CREATE + add("a"),
        "20170101000000_init/down.sql": DROP,
        "2018-01-01-000000_b/up.sql": add("b") + INDEX,
        "2018-01-01-000000_b/metadata.toml": "run_in_transaction = false\n",
      },
      "20170101000000_init 2018-01-01-000000_b",
    ],
    [
      "Drizzle Kit",
      {
        "0001_zeta.sql": `${CREATE}--> statement-breakpoint\n${add("a")}`,
        "0001_alpha.sql": add("b"),
        "meta/_journal.json": journal("0001_zeta", "0001_alpha"),
      },
      "0001_zeta 0001_alpha",
    ],
    [
      "Flyway",
      {
        "R__index.sql": INDEX,
        "V1__init.sql": CREATE,
        "U1__init.sql": DROP,
        "V1.10__b.sql": add("b") + INDEX,
        "V1.10__b.sql.conf": "executeInTransaction=false",
        "2024/V1_2__a.sql": add("a"),
        "V2__rollback_flag.sql": "SELECT 1",
      },
      "V1__init V1_2__a V1.10__b V2__rollback_flag R__index",
    ],
    [
      "Flyway with a baseline",
      { "V1__x.sql": "no", "V2__y.sql": "no", "B2__all.sql": CREATE + add("a"), "V3__b.sql": add("b") },
      "B2__all V3__b",
    ],
    [
      "Atlas",
      {
        "1_x.sql": "no",
        "2_all.sql": `-- atlas:checkpoint\n\n${CREATE}${add("a")}`,
        "atlas.sum": "",
        "3_b.sql": `-- atlas:txmode none\n-- atlas:delimiter //\n\nINSERT INTO log VALUES ('b') //\n${INDEX}`,
      },
      "2_all 3_b",
    ],
    [
      "dbmate",
      {
        "1_a.sql": `-- migrate:up\n${CREATE}\n-- migrate:down\n${DROP}\n-- migrate:up\n${add("a")}\n-- migrate:down\n${DROP}`,
        "2_b.sql": `-- migrate:up transaction:false\n${add("b")}${INDEX}\n-- migrate:down transaction:false\n${DROP}`,
      },
      "1_a 2_b",
    ],
    [
      "goose",
      {
        "1_a.sql": `-- +goose Up\n-- +goose StatementBegin\n${CREATE.slice(0, -1)}\n-- +goose StatementEnd\n${add("a")}\n--+goose down\n${DROP}`,
        "2_b.sql": `-- +goose NO TRANSACTION\n-- +goose Up\n${add("b")}${INDEX}\n-- +goose Down\n${DROP}`,
      },
      "1_a 2_b",
    ],
    [
      "sql-migrate",
      { "1.sql": `-- +migrate Down\n${DROP}\n-- +migrate Up notransaction\n${CREATE}${add("a")}${add("b")}${INDEX}` },
      "1",
    ],
    [
      "sqlx and golang-migrate",
      {
        "1_a.up.sql": `-- no-transaction\n${CREATE}${add("a")}${INDEX}`,
        "1_a.down.sql": DROP,
        "2_b.up.sql": add("b"),
        "3_c.up.sql": INDEX,
      },
      "1_a 2_b 3_c",
    ],
    [
      "node-pg-migrate",
      {
        "20200101000000000_a.sql": `-- Up Migration\n${CREATE}${add("a")}\n  ---- down migration ----\n${DROP}`,
        "1700000000000_b.sql": `-- Down Migration\n${DROP}\n-- Up Migration\n${add("b")}`,
      },
      "20200101000000000_a 1700000000000_b",
    ],
    [
      "Postgrator",
      { "1.do.a.sql": CREATE + add("a"), "1.undo.a.sql": DROP, "2.do.sql": add("b"), "2.undo.sql": DROP },
      "1.do.a 2.do",
    ],
    [
      "Liquibase",
      {
        "1.sql": `--liquibase formatted sql\n--changeset me:1\n${CREATE.slice(0, -1)}\n--rollback ${DROP}\n--changeset me:2 endDelimiter:/ runInTransaction:false\nINSERT INTO log VALUES ('a')\n/\n--changeset me:3\n${add("b")}${INDEX}\n/* liquibase rollback\n${DROP}\n*/`,
      },
      "1",
    ],
    [
      "tern, MyBatis and Play",
      {
        "1.sql": `${CREATE}\n---- create above / drop below ----\n${DROP}`,
        "2.sql": `${add("a")}\n-- //@UNDO\n${DROP}`,
        "3.sql": `# --- !Ups\n${add("b")}\n# --- !Downs\n${DROP}`,
      },
      "1 2 3",
    ],
    [
      "version names",
      { "v1.sql": CREATE, "v1.1_a.sql": add("a"), "V2.sql": "", "v2_b.sql": add("b") },
      "v1 v1.1_a v2_b",
    ],
    [
      "no tool",
      {
        "1-x-up.sql": `-- Rollback:\n--   ${DROP}\n${CREATE}`,
        "1-x-down.sql": DROP,
        "1.1_cool_down.sql": `-- Up\n${add("a")}\n-- ==== DOWN ====\n${DROP}`,
        "2_b.sql": `/*\n-- Down Migration\n${DROP}\n*/\nSELECT '\n-- migrate:down\n';\n${add("b")}\n-- Rollback:\n-- ${DROP}`,
        "2_b.rollback.sql": DROP,
        "rollback/2_b.sql": DROP,
      },
      "1-x-up 1.1_cool_down 2_b",
    ],
  ])("%s", async (_, files, order) => {
    const database = await databaseOn(postgres);
    const { run, status } = database.project(files);
    expect((await run()).applied.join(" ")).toBe(order);
    expect(database.logged()).toEqual(["a", "b"]);
    expect((await run()).applied).toEqual([]);
    expect((await status()).map(({ file }) => file).sort()).toEqual(Object.keys(files).sort());
  });

  test.each([
    [{ "2_code.js": "" }, "2_code.js cannot be applied: it is a migration in code"],
    [{ "2_x/schema.sql": CREATE }, "2_x/schema.sql cannot be applied: it is in a subfolder"],
    [{ "sqitch.plan": "" }, "sets the order for Sqitch"],
    [{ "1_revert_it.sql": DROP }, "its name may mean an undo script"],
    [{ "2.sql": `${add("a")}\n-- Rollback\n${DROP}` }, "line 2: this comment may start an undo section"],
    [{ "2.sql": `${add("a")}\n-- migrate:up\n${add("b")}` }, "statements come before"],
    [{ "2.sql": "-- +goose Up\n-- +goose ENVSUBST ON\nSELECT 1;" }, "ENVSUBST ON"],
    [
      { "2.sql": "--liquibase formatted sql\n--changeset a:1 context:test\nSELECT 1;" },
      "context:test is not supported",
    ],
    [{ "2.sql": "SELECT 1;\n\\i other.sql" }, "line 2: \\i is a command of the database's client"],
    [{ "2.sql": "SELECT 1;\n/* a\nSELECT 2;" }, "line 2: this comment is never closed"],
    [{ "2.sql": "COPY log FROM stdin;\na\n" }, "do not end in a line"],
    [{ "2.sql": add("a") + INDEX }, "cannot run in a transaction"],
    [{ "2.sql": "ROLLBACK" }, "cannot hold ROLLBACK"],
    [{ "2.sql": 'DROP TABLE log, public."mik_migrations"' }, "would change mik_migrations"],
    [{ "2.sql": "DROP SCHEMA public CASCADE" }, "would drop mik_migrations"],
    [{ "meta/_journal.json": journal("1_a", "2_gone") }, "it lists 2_gone, which has no file"],
    [{ "meta/_journal.json": journal() }, "does not list it"],
    [{ "V1__a.sql": "SELECT 1", "V1.0__b.sql": "SELECT 1" }, "has the same version"],
    [{ "V1__a.sql": "SELECT '$" + "{owner}'" }, "placeholders are not supported"],
    [{ "V1__a.sql": "SELECT 1", "afterMigrate.sql": "SELECT 1" }, "Flyway callback"],
  ])("refused before anything runs: %j", async (files, message) => {
    const project = migrationsIn({ "1_a.sql": CREATE, ...files }, untouched.url);
    await expect(project.run()).rejects.toThrow(message);
    expect(new Set((await project.status()).map(({ state }) => state))).toContain("refused");
    expect((await project.status()).filter(({ state }) => state === "applied")).toEqual([]);
  });

  test("a repeatable migration runs again when it has changed", async () => {
    const database = await databaseOn(postgres);
    const { run, write } = database.project({ "V1__a.sql": CREATE, "R__b.sql": add("a") });
    await run();
    write("R__b.sql", add("b"));
    expect(await run()).toMatchObject({ applied: ["R__b"], skipped: 1 });
    expect(await run()).toMatchObject({ applied: [], skipped: 2 });
    expect(database.logged()).toEqual(["a", "b"]);
  });

  test("a database that the other tool has migrated is adopted, and not migrated again", async () => {
    const database = await databaseOn(postgres);
    database.ask(`${CREATE} ${add("a")} CREATE TABLE _prisma_migrations (id TEXT);`);
    const { run, write } = database.project({ "1_a/migration.sql": add("a") });
    await expect(run()).rejects.toThrow("it has the table _prisma_migrations");
    await run({ markApplied: true });
    write("2_b/migration.sql", add("b"));
    await run();
    expect(database.logged()).toEqual(["a", "b"]);
  });

  test("the status gives each file's reason and creates nothing, and a run warns of what it leaves", async () => {
    const { url, project } = await databaseOn(sqlite);
    const { run, status, write, warnings } = project({
      "1.sql": CREATE,
      "1.down.sql": DROP,
      "2.sql": "-- later",
      "old/0.sql": DROP,
    });
    expect((await status())[0]).toEqual({ file: "1.sql", state: "pending" });
    expect(existsSync(new URL(url).pathname)).toBe(false);
    await run();
    expect(warnings).toEqual([
      "2.sql is not run: it has no statement yet.",
      expect.stringContaining("old/0.sql is not run"),
    ]);
    write("3.sql", `-- migrate:up\n${add("a")}\n-- migrate:down\n${DROP}`);
    expect((await status()).map(Object.values)).toEqual([
      ["1.sql", "applied", undefined],
      ["2.sql", "ignored", "it has no statement yet"],
      ["3.sql", "pending", "the undo section at line 3 is never run"],
      ["1.down.sql", "ignored", "it is an undo script"],
      ["old/0.sql", "ignored", expect.stringContaining("subfolder")],
    ]);
  });
});

const VALUES = "(1, 'a;b -- c'), (2, 'é😀''\n-- migrate:down\n\\\\.\nDELIMITER x'), (3, NULL), (4, 'x\r\ny')";
const SCHEMAS = {
  postgres: `CREATE TABLE t (id SERIAL PRIMARY KEY, s TEXT); INSERT INTO t VALUES ${VALUES}, (6, E'\\r');
    CREATE FUNCTION up() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.s := upper(NEW.s); RETURN NEW; END $$;
    CREATE FUNCTION one() RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT 1; END;
    CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION up(); CREATE VIEW v AS SELECT * FROM t;`,
  mysql: `CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, s TEXT); INSERT INTO t VALUES ${VALUES};
    CREATE VIEW v AS SELECT * FROM t;\nDELIMITER //
    CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN SET NEW.s = upper(NEW.s); END//
    CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2; END//`,
  sqlite: `CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT, s TEXT); INSERT INTO t VALUES ${VALUES};
    CREATE VIEW v AS SELECT * FROM t; CREATE VIRTUAL TABLE f USING fts5(x); INSERT INTO f VALUES ('word');
    CREATE TRIGGER g AFTER INSERT ON t BEGIN UPDATE t SET s = upper(s) WHERE id = NEW.id; END;`,
};

describe.each(durable)("on $name", (backend) => {
  const flags = { postgres: [[], ["--inserts", "--clean", "--if-exists"]], mysql: [[]], sqlite: [[]] }[backend.dialect];

  test.each(flags.map((each) => [each]))("an unedited dump %j gives the same database", async (flags) => {
    const [source, target] = [await databaseOn(backend), await databaseOn(backend)];
    source.ask(SCHEMAS[backend.dialect]);
    // It fails unless the dump's empty search path has ended with its file.
    const next = "INSERT INTO t VALUES (5, 'new');";
    await target.project({ "1.sql": source.dump(...flags), "2.sql": next }).run();
    source.ask(next);
    const read = `SELECT * FROM v ORDER BY id; ${{ postgres: "SELECT one();", mysql: "CALL p();", sqlite: "SELECT * FROM f('word');" }[backend.dialect]}`;
    expect(target.ask(read)).toBe(source.ask(read));
    expect(target.ask(read)).toContain("NEW");

    const withLedger = source.project({ "1.sql": CREATE, "2.sql": target.dump(...flags) });
    await expect(withLedger.run()).rejects.toThrow("would change mik_migrations");
    expect((await withLedger.status())[0].state).toBe("pending");
  });

  test("a setting ends with its file", async () => {
    const database = await databaseOn(backend);
    const { run } = database.project({
      "1.sql": `${CREATE} CREATE TEMPORARY TABLE log (other INT);`,
      "2.sql": add("a"),
    });
    await run();
    expect(database.logged()).toEqual(["a"]);
  });

  test("markers, quotes and comments in any mix run exactly the statements outside the undo", async () => {
    const random = seeded(12);
    const pieces = [
      "x",
      ";",
      "''",
      "--",
      "/*",
      "*/",
      "$$",
      '"',
      "`",
      "#",
      "\n-- migrate:down\n",
      "--> statement-breakpoint",
      "\nDELIMITER ;\n",
      "\n.exit\n",
    ];
    const gaps = [
      ";",
      ";\n",
      ";--> statement-breakpoint\n",
      "\n--> statement-breakpoint\n",
      "; -- it's\n",
      ";\n/* ';\n-- migrate:down\n*/",
      `;\n-- migrate:down\n${DROP} '\n-- migrate:up\n`,
      ";\n--it's\n",
    ];
    const values = Array.from({ length: 300 }, () => [0, 1, 2].map(() => random.pick(pieces)).join(""));
    const inserts = values.map((value, id) => `INSERT INTO log VALUES (${id}, '${value}')${random.pick(gaps)}`);
    const database = await databaseOn(backend);
    await database
      .project({ "1.sql": `-- migrate:up\nCREATE TABLE log (id INT, entry TEXT);${inserts.join("")}` })
      .run();
    const lengths = values.map((value) => `${value.replaceAll("''", "'").length}`);
    expect(database.ask("SELECT length(entry) FROM log ORDER BY id;").split("\n")).toEqual(lengths);
  });
});

test("a dump that switches database is refused", async () => {
  const [source, target] = [await databaseOn(mysql), await databaseOn(mysql)];
  const { run } = target.project({ "1.sql": CREATE, "2.sql": source.dump("--databases") });
  await expect(run()).rejects.toThrow(/2\.sql cannot be applied: line \d+: USE mik_test_\w+ would switch/);
  expect(target.ask("SHOW TABLES;")).toBe("");
  const other = await databaseOn(postgres);
  await expect(other.project({ "1.sql": other.dump("--create") }).run()).rejects.toThrow(
    "would switch to another database",
  );
});

test("MariaDB takes routines with and without DELIMITER, and asks for --hex-blob when a dump needs it", async () => {
  const database = await databaseOn(mysql);
  const routine = (name: string) => `CREATE PROCEDURE ${name}() BEGIN ${add(name)} END`;
  const { run } = database.project({
    "1.sql": `${CREATE}\nDELIMITER $$\n${routine("a")}$$\ndelimiter ;\n${routine("b")}; CALL a(); CALL b();`,
    "2.sql": `BEGIN NOT ATOMIC ${add("c")} END; CREATE TABLE bytes (b BLOB); INSERT INTO bytes VALUES (0xff00);`,
  });
  await run();
  expect(database.logged()).toEqual(["a", "b", "c"]);
  await expect(database.project({ "3.sql": database.dump() }).run()).rejects.toThrow("--hex-blob");
});
