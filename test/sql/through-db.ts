import { ok, routes } from "mik-sdk";
import { db } from "mik-sdk/sidecar";
import { type Dialect, sql, sqlCreate } from "mik-sdk/sql";
import { testClient, testSidecar } from "mik-sdk/testing";
import { afterAll, beforeAll } from "vitest";
import { freshMysql, freshPostgres } from "../support/databases.ts";
import { dialects } from "./support.ts";

/** Column types in `{braces}`, as each database's users declare them: for Postgres, SQLite and MySQL. */
const declaredTypes: Record<string, string[]> = {
  text: ["TEXT", "TEXT", "VARCHAR(200) COLLATE utf8mb4_nopad_bin"],
  json: ["JSONB", "JSON", "JSON"],
  instant: ["TIMESTAMPTZ", "DATETIME", "DATETIME(6)"],
  local: ["TIMESTAMP", "TEXT", "TIMESTAMP(6) NULL"],
  real: ["REAL", "REAL", "FLOAT"],
  bytes: ["BYTEA", "BLOB", "VARBINARY(50)"],
  uuid: ["UUID", "TEXT", "UUID"],
  level: ["level", "TEXT", "ENUM('low', 'medium', 'high')"],
  texts: ["TEXT[]", "JSON", "JSON"],
  ints: ["INT[]", "JSON", "JSON"],
};

export interface SidecarDatabase {
  dialect: Dialect;
  env: Record<string, string>;
  /** Runs `work` as a handler whose `db` is this database, and gives what it returned or threw. */
  run<Result>(work: () => Promise<Result>): Promise<Result>;
  rows(statement): Promise<Record<string, unknown>[]>;
  ids(statement): Promise<number[]>;
  table(name: string, columns: string, rows?: object[]): Promise<void>;
}

/** A sidecar on a real, empty database of each dialect, for the tests of one file. */
export function useSidecars(setup?: (database: SidecarDatabase) => Promise<void>): SidecarDatabase[] {
  return dialects.map((dialect, index) => {
    const cleanUps: (() => Promise<void>)[] = [];
    const database: SidecarDatabase = {
      dialect,
      env: {},
      async run(work) {
        let outcome: ReturnType<typeof work>;
        const app = routes().get("/", async () => {
          outcome = (async () => work())();
          await Promise.allSettled([outcome]);
          return ok({});
        });
        await testClient(app, { env: database.env }).request("/");
        return outcome;
      },
      rows: (statement) => database.run(() => db.query(statement)),
      ids: async (statement) => (await database.rows(statement)).map((row) => Number(row.id)),
      async table(name, columns, rows = []) {
        const typed = columns.replace(/\{(\w+)\}/g, (_, type) => declaredTypes[type][index]);
        await database.rows(sql`DROP TABLE IF EXISTS ${sql.id(name)}`);
        await database.rows(sql`CREATE TABLE ${sql.id(name)} (${sql.unsafe(typed)})`);
        const nulls = Object.fromEntries(rows.flatMap(Object.keys).map((column) => [column, null]));
        if (rows.length) await database.rows(sqlCreate(name, { values: rows.map((row) => ({ ...nulls, ...row })) }));
      },
    };
    beforeAll(async () => {
      const fresh = await { postgres: freshPostgres, mysql: freshMysql }[dialect]?.();
      if (fresh) cleanUps.push(fresh.drop);
      const sidecar = await testSidecar({ services: ["sql"], env: { DATABASE_URL: fresh?.url ?? "memory://" } });
      cleanUps.push(sidecar.close);
      database.env = { ...sidecar.env, MIKCAR_DIALECT: dialect };
      if (dialect === "postgres") await database.rows(sql`CREATE TYPE level AS ENUM ('low', 'medium', 'high')`);
      await setup?.(database);
    });
    afterAll(async () => {
      for (const cleanUp of cleanUps.reverse()) await cleanUp();
    });
    return database;
  });
}
