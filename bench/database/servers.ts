// The processes behind the components: Postgres, a checkout's sidecar, and the peer on Node.
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import pg from "pg";
import { freshPostgres } from "../../test/support/databases.ts";
import { whileRunning } from "../../test/support/hosts.ts";
import { root, start } from "../../test/support/process.ts";
import { type Checkout, folderFor } from "../checkout.ts";
import { JWT_SECRET, type Query } from "./scenarios.ts";

export interface Database {
  url: string;
  query: Query;
  /** The server's processes for this database. None if it runs on another machine. */
  pids(): Promise<number[]>;
  drop(): Promise<void>;
}

const isLocalPostgres = (pid: number): boolean =>
  existsSync(`/proc/${pid}`) && readFileSync(`/proc/${pid}/comm`, "utf8").startsWith("postgres");

export async function filledDatabase(): Promise<Database> {
  const { url, drop } = await freshPostgres();
  const client = new pg.Client(url);
  await client.connect();
  // Otherwise the updates would measure the disk.
  await client.query(`ALTER DATABASE ${new URL(url).pathname.slice(1)} SET synchronous_commit = off`);
  for (const file of ["handler/migrations/001_users.sql", "bench/database/schema.sql"]) {
    await client.query(readFileSync(join(root, file), "utf8"));
  }
  const query: Query = async (sql, ...params) => (await client.query(sql, params)).rows;
  const backends =
    "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'";
  return {
    url,
    query,
    pids: async () => (await query<{ pid: number }>(backends)).map(({ pid }) => pid).filter(isLocalPostgres),
    drop: () => client.end().then(drop),
  };
}

/** Starts Node, and waits for the line of JSON that its script prints once it listens. */
async function startNode<Ready>(args: string[], cwd: string, env: Record<string, string>) {
  const running = start(process.execPath, args, { cwd, env: { NODE_ENV: "production", ...env } });
  const [line] = await whileRunning(running, () => /^\{"(port|MIKCAR_\w+|SIDECAR_TOKEN)".*\n/m.exec(running.output()));
  return { pid: running.pid, ready: JSON.parse(line) as Ready, stop: () => running.stop("SIGKILL") };
}

export interface Sidecar {
  pid: number;
  /** What `mik serve` would give a service for it. */
  env: Record<string, string>;
  stop(): Promise<unknown>;
}

/** The checkout's sidecar as `mik serve` starts it, in a process of its own so that several services can share it. */
export async function startSidecar(checkout: Checkout, DATABASE_URL: string): Promise<Sidecar> {
  const token = randomBytes(32).toString("hex");
  const options = { host: "127.0.0.1", port: 0, token, services: ["sql"], logLevel: "warn" };
  const script = `import { startMikcar } from "mik-sdk/mikcar";
    console.log(JSON.stringify((await startMikcar({ ...${JSON.stringify(options)}, env: process.env })).env));`;
  const { ready, ...sidecar } = await startNode<Sidecar["env"]>(["--input-type=module", "-e", script], checkout.root, {
    DATABASE_URL,
  });
  return { ...sidecar, env: ready };
}

export async function startHonoOnNode(
  DATABASE_URL: string,
): Promise<{ pid: number; url: string; stop(): Promise<unknown> }> {
  const outfile = join(folderFor("hono on node"), "server.mjs");
  const entryPoints = [join(import.meta.dirname, "hono-node.ts")];
  await build({ entryPoints, outfile, bundle: true, platform: "node", format: "esm", packages: "external" });
  const { ready, ...server } = await startNode<{ port: number }>([outfile], root, { DATABASE_URL, JWT_SECRET });
  return { ...server, url: `http://127.0.0.1:${ready.port}` };
}
