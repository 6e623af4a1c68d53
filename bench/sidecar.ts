// The sidecar beside a bare node:http + pg server, and its memory while a 1 GB object passes through.
// Needs Linux, and wrk and Postgres as the tests do. BENCH_SECONDS sets the length of a round.
import { once } from "node:events";
import { createServer, type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { freshPostgres } from "../test/support/databases.ts";
import { freePort, type Running, root, start, tempDir, waitFor } from "../test/support/process.ts";
import { median, memoryOf, runWrk } from "./load.ts";

const ROWS = 10_000;
const ROUNDS = 5;
const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);
const CONNECTIONS = 16;
const TOKEN = "bench-token";
const READ = "SELECT id, name, email, active, created_at FROM users WHERE id = $1";
const SCHEMA = "CREATE TABLE users (id INT PRIMARY KEY, name TEXT, email TEXT, active BOOLEAN, created_at TIMESTAMPTZ)";
const SEED = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${ROWS})
  INSERT INTO users SELECT i, 'User ' || i, 'user' || i || '@example.com', true, '2024-01-15T10:30:00.500Z' FROM n`;
const MB = 1024 * 1024;

/** The peer: the least that a hand-written service does for one row. It has no token, body or router. */
function serveBare(databaseUrl: string, port: number): void {
  const pool = new pg.Pool({ connectionString: databaseUrl, max: 10 });
  createServer(async ({ url = "" }, response) => {
    const { rows } = await pool.query(READ, [Number(url.slice("/users/".length))]);
    const body = JSON.stringify(rows[0]);
    response
      .writeHead(200, { "content-type": "application/json", "content-length": Buffer.byteLength(body) })
      .end(body);
  }).listen(port, "127.0.0.1");
}

const scratchFolders: { remove(): void }[] = [];
const running: Running[] = [];

function scratch(): string {
  const folder = tempDir();
  scratchFolders.push(folder);
  return folder.path;
}

async function serve(args: string[], env: Record<string, string>, probe: string) {
  const port = await freePort();
  const server = start(process.execPath, args, { env: { ...env, PORT: `${port}` } });
  running.push(server);
  const url = `http://127.0.0.1:${port}`;
  await waitFor(args.join(" "), async () => (await fetch(url + probe)).ok);
  return { url, pid: server.pid };
}

const serveSidecar = (flag: string, env: Record<string, string>) =>
  serve([join(root, "lib/mikcar/cli.js"), flag], { ...env, SIDECAR_TOKEN: TOKEN }, "/ready");

async function seededSidecar(DATABASE_URL: string): Promise<string> {
  const { url } = await serveSidecar("--sql", { DATABASE_URL });
  const response = await fetch(`${url}/sql/batch`, {
    method: "POST",
    headers: { authorization: `Bearer ${TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify({ statements: [{ sql: SCHEMA }, { sql: SEED }] }),
  });
  if (!response.ok) throw new Error(await response.text());
  return url;
}

/** Gives a function that loads `url` for some seconds. `format` holds the arguments of `wrk.format`, using `id`. */
function loader(url: string, format: string): (seconds: number) => Promise<number> {
  const script = `local all, at = {}, 0
     function init() for id = 1, ${ROWS} do all[id] = wrk.format(${format}) end end
     function request() at = (at + 7919) % ${ROWS}; return all[at + 1] end`;
  return async (seconds) => (await runWrk(url, { seconds, connections: CONNECTIONS, script })).rate;
}

async function primaryKeyReads(databaseUrl: string): Promise<void> {
  const query = `"POST", "/sql/query", { Authorization = "Bearer ${TOKEN}", ["Content-Type"] = "application/json" },
    '{"typed":true,"sql":"${READ}","params":[' .. id .. ']}'`;
  const onPostgres = await seededSidecar(databaseUrl);
  const bareArgs = [...process.execArgv, fileURLToPath(import.meta.url), "--bare"];
  const bare = await serve(bareArgs, { DATABASE_URL: databaseUrl }, "/users/1");
  const contenders = [
    { name: "node:http + pg", load: loader(bare.url, `"GET", "/users/" .. id`) },
    { name: "mikcar, Postgres", load: loader(onPostgres, query) },
    { name: "mikcar, SQLite", load: loader(await seededSidecar(`sqlite://${join(scratch(), "sql.db")}`), query) },
  ].map((contender) => ({ ...contender, rates: [] as number[] }));

  for (const { load } of contenders) await load(2);
  // In turns, so that a noisy spell falls on all alike.
  for (let round = 0; round < ROUNDS; round++) {
    for (const { load, rates } of contenders) rates.push(await load(SECONDS));
  }
  const peer = contenders[0]?.rates ?? [];
  console.log(`Primary-key read: median of ${ROUNDS} rounds of ${SECONDS} s, ${CONNECTIONS} connections. Target: 0.80`);
  console.table(
    contenders.map(({ name, rates }) => {
      const ratios = rates.map((rate, round) => rate / (peer[round] as number));
      const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
      return { server: name, "requests/s": Math.round(median(rates)), ratio: median(ratios).toFixed(2), range };
    }),
  );
}

async function largeObject(): Promise<void> {
  const size = 1024 * MB;
  const { url, pid } = await serveSidecar("--storage", { STORAGE_URL: `file://${scratch()}` });
  const peakMemory = () => memoryOf(pid, "VmHWM");
  const open = (method: string) =>
    request(`${url}/storage/object/large.bin`, { method, headers: { authorization: `Bearer ${TOKEN}` } });
  const steps: Record<string, () => Promise<unknown>> = {
    async upload() {
      const upload = open("PUT");
      const chunks: Buffer[] = Array(size / MB).fill(Buffer.alloc(MB, "mikcar"));
      const [[response]] = await Promise.all([once(upload, "response"), pipeline(chunks, upload)]);
      const answer = await json(response);
      if (response.statusCode !== 201) throw new Error(JSON.stringify(answer));
    },
    async download() {
      const [response] = (await once(open("GET").end(), "response")) as [IncomingMessage];
      let received = 0;
      for await (const chunk of response) received += chunk.length;
      if (received !== size) throw new Error(`Got ${received} of ${size} bytes`);
    },
  };

  const table: object[] = [{ step: "idle", "peak MB": Math.round(peakMemory()) }];
  for (const [step, work] of Object.entries(steps)) {
    const began = performance.now();
    await work();
    const speed = Math.round(size / MB / ((performance.now() - began) / 1000));
    table.push({
      step,
      "peak MB": Math.round(peakMemory()),
      "of target": (peakMemory() / 200).toFixed(2),
      "MB/s": speed,
    });
  }
  console.log("A 1 GB object on the directory backend: the sidecar's peak resident memory. Target: under 200 MB");
  console.table(table);
}

if (process.argv[2] === "--bare") serveBare(process.env.DATABASE_URL as string, Number(process.env.PORT));
else {
  const database = await freshPostgres();
  try {
    await primaryKeyReads(database.url);
    await largeObject();
  } finally {
    await Promise.all(running.map((server) => server.stop()));
    for (const folder of scratchFolders) folder.remove();
    await database.drop();
  }
}
