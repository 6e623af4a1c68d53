// The sidecar beside a bare node:http + pg server, and its memory while a 1 GB object passes through.
// Needs Linux, and wrk and Postgres as the tests do. BENCH_SECONDS sets the length of a round, BENCH_BASELINE adds
// the sidecar of another checkout, and BENCH_SCENARIOS picks "reads" or "object".
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { freshPostgres } from "../test/support/databases.ts";
import { freePort, type Running, root, start, tempDir, waitFor } from "../test/support/process.ts";
import { median, memoryOf, microsUsedBy, runWrk } from "./load.ts";
import { printTable } from "./measure.ts";
import { mikcarOf } from "./mikcar.ts";
import { chosen, ROUNDS, SECONDS } from "./settings.ts";

const ROWS = 10_000;
/** V8 has compiled the hot code only after some tens of thousands. */
const WARM_UP_REQUESTS = 50_000;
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

const serveSidecar = (flag: string, env: Record<string, string>, checkout = root) =>
  serve([mikcarOf(checkout), flag], { ...env, SIDECAR_TOKEN: TOKEN }, "/ready");

async function callSql(url: string, path: string, body: object): Promise<{ rows: { pid: number }[] }> {
  const response = await fetch(`${url}/sql/${path}`, {
    method: "POST",
    headers: { authorization: `Bearer ${TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as never;
}

const seed = (url: string) => callSql(url, "batch", { statements: [{ sql: SCHEMA }, { sql: SEED }] });

interface Contender {
  name: string;
  url: string;
  pid: number;
  /** The arguments of `wrk.format`, using `id`. */
  format: string;
  databasePids(): Promise<number[]>;
}

/** The rate, and the processor time that a request takes in the server and in the database. */
async function measure({ url, pid, format, databasePids }: Contender, seconds: number) {
  const script = `local all, at = {}, 0
     function init() for id = 1, ${ROWS} do all[id] = wrk.format(${format}) end end
     function request() at = (at + 7919) % ${ROWS}; return all[at + 1] end`;
  const before = new Map([pid, ...(await databasePids())].map((one) => [one, microsUsedBy(one)]));
  const { rate, requests } = await runWrk(url, { seconds, connections: CONNECTIONS, script });
  const used = (pids: number[]) =>
    pids.reduce((sum, one) => sum + microsUsedBy(one) - (before.get(one) ?? 0), 0) / requests;
  return { rate, requests, server: used([pid]), database: used(await databasePids()) };
}

const childrenOf = (pid: number): number[] =>
  (readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? []).map(Number);

async function primaryKeyReads(databaseUrl: string): Promise<void> {
  const query = `"POST", "/sql/query", { Authorization = "Bearer ${TOKEN}", ["Content-Type"] = "application/json" },
    '{"typed":true,"sql":"${READ}","params":[' .. id .. ']}'`;
  const admin = await serveSidecar("--sql", { DATABASE_URL: databaseUrl });
  await seed(admin.url);
  const named = (name: string) => ({ DATABASE_URL: `${databaseUrl}?application_name=${name}` });
  const backendsOf = (name: string) => async () => {
    const sql = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND application_name = $1";
    const { rows } = await callSql(admin.url, "query", { sql, params: [name] });
    return rows.map(({ pid }) => pid).filter((pid) => existsSync(`/proc/${pid}`));
  };
  const bare = await serve([...process.execArgv, fileURLToPath(import.meta.url), "--bare"], named("bare"), "/users/1");
  const contenders: Contender[] = [
    { name: "node:http + pg", ...bare, format: `"GET", "/users/" .. id`, databasePids: backendsOf("bare") },
  ];
  for (const [name, checkout] of Object.entries({ mikcar: root, baseline: process.env.BENCH_BASELINE })) {
    if (!checkout) continue;
    const onPostgres = await serveSidecar("--sql", named(name), checkout);
    const onSqlite = await serveSidecar("--sql", { DATABASE_URL: `sqlite://${join(scratch(), "sql.db")}` }, checkout);
    await seed(onSqlite.url);
    contenders.push(
      { name: `${name}, Postgres`, ...onPostgres, format: query, databasePids: backendsOf(name) },
      { name: `${name}, SQLite`, ...onSqlite, format: query, databasePids: async () => childrenOf(onSqlite.pid) },
    );
  }

  for (const contender of contenders) {
    for (let sent = 0; sent < WARM_UP_REQUESTS; ) sent += (await measure(contender, 2)).requests;
  }
  const rounds = contenders.map(() => [] as Awaited<ReturnType<typeof measure>>[]);
  // In turns, so that a noisy spell falls on all alike.
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, contender] of contenders.entries()) rounds[at]?.push(await measure(contender, SECONDS));
  }
  const medians = rounds.map((results) => {
    const [rate = 0, server = 0, database = 0] = (["rate", "server", "database"] as const).map((figure) =>
      median(results.map((result) => result[figure])),
    );
    return { rate, server, database };
  });
  const [peer] = medians as [(typeof medians)[number]];
  printTable(
    `A read by primary key: medians of ${ROUNDS} rounds of ${SECONDS} s, ${CONNECTIONS} connections`,
    ["", "requests/s", "times the peer", "server µs", "database µs", "times the peer, by processor time"],
    medians.map(({ rate, server, database }, at) => [
      contenders[at]?.name ?? "",
      rate.toFixed(0),
      rate / peer.rate,
      server.toFixed(0),
      database.toFixed(0),
      (peer.server + peer.database) / (server + database),
    ]),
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

  const table = [["idle", peakMemory().toFixed(0), ""]];
  for (const [step, work] of Object.entries(steps)) {
    const began = performance.now();
    await work();
    table.push([step, peakMemory().toFixed(0), (size / MB / ((performance.now() - began) / 1000)).toFixed(0)]);
  }
  printTable("A 1 GB object on the directory backend", ["", "the sidecar's peak MB", "MB/s"], table);
}

if (process.argv[2] === "--bare") serveBare(process.env.DATABASE_URL as string, Number(process.env.PORT));
else {
  const database = await freshPostgres();
  try {
    const scenarios = [
      { id: "reads", run: () => primaryKeyReads(database.url) },
      { id: "object", run: largeObject },
    ];
    for (const { run } of chosen("BENCH_SCENARIOS", scenarios)) await run();
  } finally {
    await Promise.all(running.map((server) => server.stop()));
    for (const folder of scratchFolders) folder.remove();
    await database.drop();
  }
}
