// The starter's primary-key read from end to end: client, wasmtime, sidecar and database, all on this machine.
import { join } from "node:path";
import { freshPostgres } from "../test/support/databases.ts";
import { serveComponent } from "../test/support/hosts.ts";
import { tempDir } from "../test/support/process.ts";
import { buildService } from "./http/contenders.ts";
import { runWrk } from "./load.ts";
import { printTable } from "./measure.ts";

const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);

async function measure(wasm: string, DATABASE_URL: string, reuse: number): Promise<string> {
  const service = await serveComponent(wasm, {
    host: "wasmtime",
    reuse,
    env: { DATABASE_URL, MIKCAR_DATA_DIR: folder.path },
  });
  try {
    const body = Buffer.from(JSON.stringify({ name: "Ada", email: `${crypto.randomUUID()}@example.com` }));
    const url = service.url + (await fetch(`${service.url}/users`, { method: "POST", body })).headers.get("location");
    await runWrk(url, { seconds: 2, connections: 8 });
    const { rate, p99Millis } = await runWrk(url, { seconds: SECONDS, connections: 8 });
    return `${Math.round(rate)} / ${p99Millis.toFixed(1)}`;
  } finally {
    await service.stop();
  }
}

const folder = tempDir();
const postgres = await freshPostgres();
try {
  const rows: string[][] = [];
  for (const [name, ...flags] of [["default"], ["quickjs, fused", "--engine", "quickjs", "--fuse"]]) {
    const wasm = buildService("handler/src/app.ts", ...flags);
    const row = [name as string];
    for (const url of [`sqlite://${join(folder.path, "sql.db")}`, postgres.url]) {
      for (const reuse of [1, 128]) row.push(await measure(wasm, url, reuse));
    }
    rows.push(row);
  }
  const header = ["", "SQLite, fresh", "SQLite, reused", "Postgres, fresh", "Postgres, reused"];
  printTable("GET /users/{id} on the starter: requests a second / p99 in ms", header, rows);
} finally {
  await postgres.drop();
  folder.remove();
}
