import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chownSync, existsSync, readdirSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import mysql from "mysql2/promise";
import pg from "pg";
import { aptTool, which } from "./install.ts";
import { freePort, tempDir, waitFor } from "./process.ts";

export interface FreshDatabase {
  url: string;
  drop(): Promise<void>;
}

interface Engine {
  /** Names a server to use. If it is set and does not answer, the tests fail. */
  variable: string;
  usualUrl: string;
  run(url: string, statement: string): Promise<void>;
  create(name: string): string;
  drop(name: string): string;
  /** Prepares `folder` and gives the command that serves it. */
  prepare(folder: string, port: number): { command: string[]; url: string; account?: { uid: number; gid: number } };
}

const postgres: Engine = {
  variable: "TEST_POSTGRES_URL",
  usualUrl: "postgres://postgres@127.0.0.1:5432/postgres",
  async run(url, statement) {
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
    try {
      await client.connect();
      await client.query(statement);
    } finally {
      await client.end();
    }
  },
  create: (name) => `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8' LC_COLLATE 'C'`,
  drop: (name) => `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`,
  prepare(folder, port) {
    const bin = postgresBin();
    // Postgres refuses to run as root.
    const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
    const account = process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : undefined;
    if (account) chownSync(folder, account.uid, account.gid);
    const settings = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"];
    execFileSync(join(bin, "initdb"), ["-D", folder, ...settings], { ...account, cwd: folder });
    return {
      command: [join(bin, "postgres"), "-D", folder, "-k", folder, "-h", "127.0.0.1", "-p", `${port}`, "-F"],
      url: `postgres://postgres@127.0.0.1:${port}/postgres`,
      account,
    };
  },
};

function postgresBin(): string {
  const onPath = which("initdb");
  if (onPath) return join(onPath, "..");
  const versions = "/usr/lib/postgresql";
  const find = () =>
    (existsSync(versions) ? readdirSync(versions) : [])
      .map((version) => join(versions, version, "bin"))
      .findLast((bin) => existsSync(join(bin, "initdb")));
  if (!find()) aptTool("pg_ctlcluster", "postgresql");
  const bin = find();
  if (!bin) throw new Error("Install postgresql, or set TEST_POSTGRES_URL");
  return bin;
}

const mariadb: Engine = {
  variable: "TEST_MYSQL_URL",
  usualUrl: "mysql://root@127.0.0.1:3306/mysql",
  async run(url, statement) {
    const connection = await mysql.createConnection(url);
    try {
      await connection.query(statement);
    } finally {
      await connection.end();
    }
  },
  create: (name) => `CREATE DATABASE ${name} CHARACTER SET utf8mb4`,
  drop: (name) => `DROP DATABASE IF EXISTS ${name}`,
  prepare(folder, port) {
    const install = aptTool("mariadb-install-db", "mariadb-server");
    const settings = ["--no-defaults", `--datadir=${folder}`, `--user=${userInfo().username}`];
    execFileSync(install, [...settings, "--auth-root-authentication-method=normal"], { stdio: "pipe" });
    const listen = ["--bind-address=127.0.0.1", `--port=${port}`, `--socket=${join(folder, "socket")}`];
    return {
      command: [which("mariadbd") ?? "/usr/sbin/mariadbd", ...settings, ...listen],
      url: `mysql://root@127.0.0.1:${port}/mysql`,
    };
  },
};

// The shell waits for its stdin to close, so the server and its files go with this process however that ends.
const superviseServer = 'folder=$1; shift; "$@" & read _; kill $!; wait $!; rm -rf "$folder"';

async function startServer(engine: Engine): Promise<string> {
  const folder = tempDir().path;
  const { command, url, account } = engine.prepare(folder, await freePort());
  const shell = spawn("sh", ["-c", superviseServer, "sh", folder, ...command], {
    ...account,
    cwd: folder,
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  shell.unref();
  (shell.stdin as unknown as { unref(): void }).unref();
  await waitFor(command.join(" "), () => engine.run(url, "SELECT 1").then(() => true));
  return url;
}

const servers = new Map<Engine, Promise<string>>();

async function findServer(engine: Engine): Promise<string> {
  const named = process.env[engine.variable];
  if (named === "start") return startServer(engine);
  return (
    named ||
    engine.run(engine.usualUrl, "SELECT 1").then(
      () => engine.usualUrl,
      () => startServer(engine),
    )
  );
}

async function fresh(engine: Engine): Promise<FreshDatabase> {
  const finding = servers.get(engine) ?? findServer(engine);
  servers.set(engine, finding);
  const server = await finding;
  const name = `mik_test_${randomBytes(8).toString("hex")}`;
  await engine.run(server, engine.create(name));
  const url = new URL(server);
  url.pathname = `/${name}`;
  return { url: url.href, drop: () => engine.run(server, engine.drop(name)) };
}

/** A new, empty database on TEST_POSTGRES_URL, on the loopback server, or (also with the value `start`) on our own. */
export const freshPostgres = (): Promise<FreshDatabase> => fresh(postgres);

/** The same for MariaDB or MySQL, with TEST_MYSQL_URL. */
export const freshMysql = (): Promise<FreshDatabase> => fresh(mariadb);
