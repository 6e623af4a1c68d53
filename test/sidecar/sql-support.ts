import { join } from "node:path";
import { freshMysql, freshPostgres } from "../support/databases.ts";
import { tempDir } from "../support/process.ts";
import type { SidecarClient } from "./support.ts";

async function freshSqlite() {
  const folder = tempDir();
  return { url: `sqlite://${join(folder.path, "app.db")}`, drop: async () => folder.remove() };
}

export const sqlite = { name: "SQLite", dialect: "sqlite", fresh: freshSqlite, key: "INTEGER PRIMARY KEY" };
export const memory = {
  ...sqlite,
  name: "SQLite in memory",
  fresh: async () => ({ url: "memory://", drop: async () => {} }),
};
export const postgres = { name: "Postgres", dialect: "postgres", fresh: freshPostgres, key: "SERIAL PRIMARY KEY" };
export const mysql = { name: "MariaDB", dialect: "mysql", fresh: freshMysql, key: "INT AUTO_INCREMENT PRIMARY KEY" };

export const durable = [sqlite, postgres, mysql];

/** A read that does not end by itself. */
export const endless: Record<string, string> = {
  sqlite: "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n",
  postgres: "SELECT pg_sleep(30)",
  mysql: "SELECT SLEEP(30)",
};

export const TRANSFER = `export default function (input) {
  var from = sql.query("SELECT balance FROM accounts WHERE id = $1", [input.from])[0];
  if (from.balance < input.amount) throw new Error("Insufficient funds");
  var to = sql.query("SELECT balance FROM accounts WHERE id = $1", [input.to])[0];
  sql.execute("UPDATE accounts SET balance = $1 WHERE id = $2", [from.balance - input.amount, input.from]);
  sql.execute("UPDATE accounts SET balance = $1 WHERE id = $2", [to.balance + input.amount, input.to]);
  return { moved: input.amount };
}`;

/** The four SQL routes of whichever sidecar `current` gives. */
export function sqlRoutes(current: () => SidecarClient) {
  const post = (path: string, json: unknown) => current().call(`/sql/${path}`, { json });
  const succeed = async (path: string, json: unknown) => {
    const { status, body, text } = await post(path, json);
    if (status !== 200) throw new Error(`${status} ${text}`);
    return body;
  };
  return {
    post,
    query: (sql: string, ...params: unknown[]) => post("query", { sql, params }),
    batch: (...statements: (string | object)[]) =>
      post("batch", { statements: statements.map((sql) => (typeof sql === "string" ? { sql } : sql)) }),
    script: (script: string, input?: unknown) => post("script", { script, input }),
    rows: async (sql: string, ...params: unknown[]) => (await succeed("query", { sql, params })).rows,
    execute: (sql: string, ...params: unknown[]) => succeed("execute", { sql, params }),
  };
}

export const failure = (status: number, code: string, more: object = {}) => ({
  status,
  body: { status, code, ...more },
});
