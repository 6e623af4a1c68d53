import Database from "libsql";
import { ValidationProblem } from "mik-sdk";
import { type Dialect, type Statement, sql, sqlCreate } from "mik-sdk/sql";
import mysql from "mysql2/promise";
import pg from "pg";
import { afterAll, beforeAll, expect } from "vitest";
import { freshMysql, freshPostgres } from "../support/databases.ts";

export const dialects: Dialect[] = ["postgres", "sqlite", "mysql"];

type Row = Record<string, unknown>;

interface Driver {
  run(text: string, params: unknown[]): Promise<Row[]>;
  close(): Promise<void>;
}

async function openPostgres(): Promise<Driver> {
  const database = await freshPostgres();
  const client = new pg.Client({ connectionString: database.url, options: "-c timezone=UTC -c jit=off" });
  await client.connect();
  return {
    run: async (text, params) => (await client.query(text, params)).rows,
    close: () => client.end().then(database.drop),
  };
}

async function openMysql(): Promise<Driver> {
  const database = await freshMysql();
  const settings = { supportBigNumbers: true, timezone: "Z", maxPreparedStatements: 20 };
  const connection = await mysql.createConnection({ uri: database.url, ...settings });
  return {
    async run(text, params) {
      const [rows] = await connection.execute(text, params as string[]);
      return Array.isArray(rows) ? (rows as Row[]) : [];
    },
    close: () => connection.end().then(database.drop),
  };
}

async function openSqlite(): Promise<Driver> {
  const database = new Database(":memory:");
  // libsql takes no booleans, and binds every number as a REAL.
  const toParam = (value: unknown) => {
    if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
    return value instanceof Date ? value.toISOString() : value;
  };
  const toValue = (value: unknown) =>
    typeof value !== "bigint" ? value : Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
  return {
    async run(text, params) {
      const rows = database.prepare(text).safeIntegers(true).all(params.map(toParam)) as Row[];
      return rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, toValue(value)])));
    },
    close: async () => void database.close(),
  };
}

/** Column types in `{braces}`, for Postgres, SQLite and MySQL. Text sorts by code point on all three. */
export const columnTypes: Record<string, string[]> = {
  text: ["TEXT", "TEXT", "VARCHAR(200) COLLATE utf8mb4_nopad_bin"],
  json: ["JSONB", "TEXT", "JSON"],
  time: ["TIMESTAMPTZ", "TEXT", "DATETIME(6)"],
  date: ["DATE", "TEXT", "DATE"],
  uuid: ["UUID", "TEXT", "CHAR(36)"],
  float: ["FLOAT8", "REAL", "DOUBLE"],
  real: ["REAL", "REAL", "FLOAT"],
  texts: ["TEXT[]", "TEXT", "JSON"],
  floats: ["FLOAT8[]", "TEXT", "JSON"],
  bigints: ["BIGINT[]", "TEXT", "JSON"],
};

export interface TestDatabase {
  dialect: Dialect;
  rows(statement: Statement<unknown> | { sql: string; params: unknown[] }): Promise<Row[]>;
  /** The `id` of each row, in the order given. */
  ids(statement: Statement<unknown>): Promise<number[]>;
  /** The same, in ascending order. */
  matches(statement: Statement<unknown>): Promise<number[]>;
  table(name: string, columns: string, rows?: object[]): Promise<void>;
}

/** A real, empty database of each dialect for the tests of one file. */
export function useDatabases(setup?: (database: TestDatabase) => Promise<void>): TestDatabase[] {
  return dialects.map((dialect, index) => {
    let driver: Driver;
    const database: TestDatabase = {
      dialect,
      async rows(statement) {
        const { sql: text, params } = "toDialect" in statement ? statement.toDialect(dialect) : statement;
        return driver.run(text, params).catch((cause) => {
          throw new Error(`${dialect}: ${cause.message}\n${text.slice(0, 2000)}\n${params.slice(0, 50)}`);
        });
      },
      ids: async (statement) => (await database.rows(statement)).map((row) => Number(row.id)),
      matches: async (statement) => (await database.ids(statement)).sort((a, b) => a - b),
      async table(name, columns, rows = []) {
        const typed = columns.replace(/\{(\w+)\}/g, (_, type) => columnTypes[type]?.[index] as string);
        await database.rows(sql`DROP TABLE IF EXISTS ${sql.id(name)}`);
        await database.rows(sql`CREATE TABLE ${sql.id(name)} (${sql.unsafe(typed)})`);
        const nulls = Object.fromEntries(rows.flatMap(Object.keys).map((column) => [column, null]));
        if (rows.length) await database.rows(sqlCreate(name, { values: rows.map((row) => ({ ...nulls, ...row })) }));
      },
    };
    beforeAll(async () => {
      driver = await { postgres: openPostgres, sqlite: openSqlite, mysql: openMysql }[dialect]();
      await setup?.(database);
    });
    afterAll(() => driver?.close());
    return database;
  });
}

function thrownBy(work: () => unknown): unknown {
  try {
    work();
  } catch (error) {
    return error;
  }
  return undefined;
}

/** The errors of the 400 that `work` must throw, as `field: message` lines. */
export function refusal(work: () => unknown): string {
  const error = thrownBy(work) as ValidationProblem;
  expect(error).toBeInstanceOf(ValidationProblem);
  expect(error).toMatchObject({ status: 400, type: "urn:problem:validation" });
  return error.errors.map(({ field, message }) => `${field}: ${message}`).join("\n");
}

/** The message of the ordinary error that `work` must throw. */
export function mistake(work: () => unknown): string {
  const error = thrownBy(work) as Error;
  expect(error).toBeInstanceOf(Error);
  expect(error).not.toBeInstanceOf(ValidationProblem);
  return error.message;
}
