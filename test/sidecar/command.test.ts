import { once } from "node:events";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http2";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeEach, expect, onTestFinished, test } from "vitest";
import { freePort, start, tempDir } from "../support/process.ts";
import { sqlRoutes } from "./sql-support.ts";
import { cleanEnv, MIKCAR, spawnSidecar } from "./support.ts";

let project: ReturnType<typeof tempDir>;
beforeEach(() => {
  project = tempDir();
});
afterEach(() => project.remove());

async function runToEnd(args: string[], env = {}) {
  const running = start(process.execPath, [MIKCAR, ...args], {
    cwd: project.path,
    env: { ...cleanEnv, SIDECAR_TOKEN: undefined, AUTH_TOKEN: undefined, ...env },
  });
  return { code: await running.exited, output: running.output() };
}

async function spawn(args: string[], env = {}) {
  const sidecar = await spawnSidecar(args, env, project.path);
  onTestFinished(async () => void (await sidecar.stop("SIGKILL")));
  return { ...sidecar, ...sqlRoutes(() => sidecar) };
}

test("--all needs no configuration, drains on SIGTERM and keeps its data in one folder", async () => {
  mkdirSync(join(project.path, "migrations"));
  writeFileSync(join(project.path, "migrations/1_notes.sql"), "CREATE TABLE notes (body TEXT)");
  const first = await spawn(["--all", "--migrations", "migrations"]);
  expect(Object.keys((await first.call("/ready")).body.services)).toEqual([
    "sql",
    "kv",
    "storage",
    "queue",
    "secrets",
    "email",
  ]);
  await first.script("1");
  const running = first.script(
    "sql.execute(\"INSERT INTO notes VALUES ('kept')\"); for (var end = Date.now() + 600; Date.now() < end; );",
  );
  await sleep(250);
  expect(await first.stop("SIGTERM")).toBe(0);
  expect((await running).status).toBe(200);
  expect(readdirSync(project.path)).toEqual([".mikcar", "migrations"]);

  const second = await spawn(["--sql", "--migrations", "migrations"]);
  expect(await second.rows("SELECT body FROM notes")).toEqual([{ body: "kept" }]);
  expect((await second.call("/kv/get/a")).body).toMatchObject({
    code: "NO_ROUTE",
    error: expect.stringContaining("serves /sql"),
  });
});

test("it starts while the database is down, and no password reaches the log or a client", async () => {
  const DATABASE_URL = `postgres://app:hunter%402@127.0.0.1:${await freePort()}/app`;
  const sidecar = await spawn(["--sql", "--auth-token", "from-the-flag"], { DATABASE_URL, RUST_LOG: "mikcar=debug" });
  expect((await sidecar.query("SELECT 1")).status).toBe(401);
  const answer = await sidecar.call("/sql/query", {
    json: { sql: "SELECT 1" },
    headers: { authorization: "Bearer from-the-flag" },
  });
  expect(answer.body).toEqual({ error: "The database is unavailable", code: "UNAVAILABLE", status: 503 });
  await sidecar.stop();
  expect(sidecar.output()).toContain("ECONNREFUSED");
  expect(sidecar.output()).not.toMatch(/hunter|from-the-flag/);
});

test.each([
  [[], {}, "Choose at least one service"],
  [["--sequel"], {}, "--sequel"],
  [["--sql", "-p", "http"], {}, '--port must be a port from 0 to 65535, not "http"'],
  [["--sql"], { MIKCAR_HOST: "0.0.0.0", DATABASE_URL: "unopenable:" }, "needs a token"],
  [["--sql"], { MIKCAR_SQL_TIMEOUT: "soon" }, "MIKCAR_SQL_TIMEOUT must be a time"],
  [["--sql"], { DATABASE_URL: "oracle://me:hunter2@localhost/app" }, "and is oracle://localhost/app"],
  [["--sql"], { DATABASE_URL: "postgres://me:hunter2#@localhost/app" }, "Percent-encode"],
  [["--sql"], { DATABASE_URL: "sqlite://." }, "as a SQLite database"],
])("mikcar %j with %j stops with a message and no stack", async (args, env, message) => {
  const { code, output } = await runToEnd(args, env);
  expect(output).toContain(message);
  expect(output).not.toMatch(/hunter2|\n\s+at /);
  expect(code).toBe(1);
});

test("--version names the package's version", async () => {
  expect(await runToEnd(["-V"])).toEqual({ code: 0, output: expect.stringMatching(/^mikcar \d+\.\d+\.\d+/) });
});

test("a driver is taken from the project before the one beside mik-sdk", async () => {
  mkdirSync(join(project.path, "node_modules/mysql2"), { recursive: true });
  writeFileSync(join(project.path, "node_modules/mysql2/index.js"), "module.exports = {}");
  const { output } = await runToEnd(["--sql"], { DATABASE_URL: `mysql://app@127.0.0.1:${await freePort()}/app` });
  expect(output).toContain("mysql2 is too old");
});

test("--otlp-endpoint exports a span in the caller's trace", async () => {
  const received: { path: unknown; body: Buffer }[] = [];
  const collector = createServer().on("stream", async (stream, headers) => {
    received.push({ path: headers[":path"], body: await buffer(stream.iterator({ destroyOnReturn: false })) });
    stream.respond({ ":status": 200, "content-type": "application/grpc" }, { waitForTrailers: true });
    stream.on("wantTrailers", () => stream.sendTrailers({ "grpc-status": "0" })).end(Buffer.alloc(5));
  });
  collector.on("sessionError", () => undefined);
  await once(collector.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void collector.close());
  const endpoint = `http://127.0.0.1:${(collector.address() as { port: number }).port}`;

  const sidecar = await spawn(["--sql", "--otlp-endpoint", endpoint, "--service-name", "orders-sidecar"]);
  const [trace, parent] = ["4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"];
  await sidecar.call("/sql/execute", {
    json: { sql: "CREATE TABLE t (n)" },
    headers: { traceparent: `00-${trace}-${parent}-01` },
  });
  await sidecar.stop();

  expect(received.map(({ path }) => path)).toEqual(["/opentelemetry.proto.collector.trace.v1.TraceService/Export"]);
  for (const id of [trace, parent]) expect(received[0].body.toString("hex")).toContain(id);
  expect(received[0].body.toString("latin1")).toMatch(/orders-sidecar.*POST \/sql\/execute/s);
});
