import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, copyFileSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import mysql from "mysql2/promise";
import pg from "pg";
import type { Certificate } from "./certificates.ts";
import { aptTool, which } from "./install.ts";
import { freePort, isListening, tempDir, waitFor } from "./process.ts";

export interface FreshDatabase {
  url: string;
  drop(): Promise<void>;
}

/** A server that a test has to itself, and may reconfigure. */
export interface OwnServer {
  url: string;
  stop(): Promise<void>;
}

interface Launch {
  command: string[];
  url: string;
  account?: { uid: number; gid: number };
}

/** The server checks clients' certificates against `authority`. */
type ServerTls = Certificate & { authority: string };

/** Postgres and PgBouncer refuse to run as root. */
function unprivileged(folder: string): Launch["account"] {
  if (process.getuid?.() !== 0) return undefined;
  const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" })));
  chownSync(folder, uid as number, gid as number);
  return { uid: uid as number, gid: gid as number };
}

interface Engine {
  /** Names a server to use. If it is set and does not answer, the tests fail. */
  variable: string;
  usualUrl: string;
  run(url: string, statement: string): Promise<void>;
  create(name: string): string;
  drop(name: string): string;
  /** Prepares `folder` and gives the command that serves it. */
  prepare(folder: string, port: number, tls?: ServerTls): Launch;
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
  prepare(folder, port, tls) {
    const bin = postgresBin();
    const account = unprivileged(folder);
    const settings = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"];
    execFileSync(join(bin, "initdb"), ["-D", folder, ...settings], { ...account, cwd: folder });
    const secure = tls ? ["-l", `--ssl_cert_file=${tls.cert}`, `--ssl_ca_file=${tls.authority}`] : [];
    if (tls) {
      // The key must belong to the server's account.
      copyFileSync(tls.key, join(folder, "server.key"));
      if (account) chownSync(join(folder, "server.key"), account.uid, account.gid);
      const rules = [
        "hostssl all by_certificate all cert",
        "hostssl all by_password all scram-sha-256",
        "host all postgres all trust",
      ];
      writeFileSync(join(folder, "pg_hba.conf"), rules.join("\n"));
    }
    return {
      command: [join(bin, "postgres"), "-D", folder, "-k", folder, "-h", "127.0.0.1", "-p", `${port}`, "-F", ...secure],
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
  prepare(folder, port, tls) {
    const install = aptTool("mariadb-install-db", "mariadb-server");
    const settings = ["--no-defaults", `--datadir=${folder}`, `--user=${userInfo().username}`];
    execFileSync(install, [...settings, "--auth-root-authentication-method=normal"], { stdio: "pipe" });
    const listen = ["--bind-address=127.0.0.1", `--port=${port}`, `--socket=${join(folder, "socket")}`];
    const secure = tls ? [`--ssl-cert=${tls.cert}`, `--ssl-key=${tls.key}`, `--ssl-ca=${tls.authority}`] : [];
    return {
      command: [which("mariadbd") ?? "/usr/sbin/mariadbd", ...settings, ...listen, ...secure],
      url: `mysql://root@127.0.0.1:${port}/mysql`,
    };
  },
};

// The shell waits for its stdin to close, so the server and its files go with this process however that ends.
const superviseServer = 'folder=$1; shift; "$@" & read _; kill $!; wait $!; rm -rf "$folder"';

async function launch(prepare: (folder: string, port: number) => Launch, answers: (url: string) => Promise<unknown>) {
  const folder = tempDir().path;
  const { command, url, account } = prepare(folder, await freePort());
  const shell = spawn("sh", ["-c", superviseServer, "sh", folder, ...command], {
    ...account,
    cwd: folder,
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  shell.unref();
  (shell.stdin as unknown as { unref(): void }).unref();
  await waitFor(command.join(" "), () => answers(url));
  const stop = async () => {
    shell.ref();
    shell.stdin.end();
    await once(shell, "exit");
  };
  return { url, stop };
}

const startOwn = (engine: Engine, tls?: ServerTls): Promise<OwnServer> =>
  launch(
    (folder, port) => engine.prepare(folder, port, tls),
    (url) => engine.run(url, "SELECT 1").then(() => true),
  );

const startServer = async (engine: Engine): Promise<string> => (await startOwn(engine)).url;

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

/** With TLS, the roles `by_certificate` and `by_password` log in as their names say, once a test has made them. */
export const startPostgres = (tls?: ServerTls): Promise<OwnServer> => startOwn(postgres, tls);

export const startMariadb = (tls?: ServerTls): Promise<OwnServer> => startOwn(mariadb, tls);

/** PgBouncer in transaction mode, with this many connections to the database at `target`. */
export function startPgBouncer(target: string, size: number): Promise<OwnServer> {
  const { hostname, port: serverPort, pathname, username, password } = new URL(target);
  const prepare = (folder: string, port: number): Launch => {
    const server = { host: hostname, port: serverPort || 5432, dbname: pathname.slice(1), user: username, password };
    const pairs = Object.entries(server).flatMap(([name, value]) =>
      value ? `${name}=${decodeURIComponent(`${value}`)}` : [],
    );
    const settings = `[databases]\napp = ${pairs.join(" ")}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}
unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = ${size}\n`;
    writeFileSync(join(folder, "pgbouncer.ini"), settings);
    const url = `postgres://${username}@127.0.0.1:${port}/app`;
    return { command: [aptTool("pgbouncer"), "pgbouncer.ini"], url, account: unprivileged(folder) };
  };
  return launch(prepare, (url) => isListening(Number(new URL(url).port)));
}
