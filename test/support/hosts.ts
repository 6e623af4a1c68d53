import { chmodSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { pipEnvironment } from "./install.ts";
import { freePort, type Running, root, start, tempDir, waitFor } from "./process.ts";

export type Host = "wasmtime" | "wasmtime36" | "wasmcloud" | "node";

export interface HostOptions {
  host: Host;
  env?: Record<string, string>;
  /** Requests for each instance. Only wasmtime and node can reuse one. */
  reuse?: number;
  /** More flags for `mik serve`. */
  flags?: string[];
  /** Variables for `mik serve` itself, which the service does not see. */
  shell?: Record<string, string>;
  /** The `mik` of another checkout. */
  cli?: string;
}

export interface ServedComponent {
  url: string;
  /** The process that runs the component. */
  pid: number;
  /** What was logged since the service began to listen. */
  log(): string;
  stop(): Promise<void>;
}

export const mikCli = join(root, "lib/scripts/cli.js");

const START_TIMEOUT = 280_000;

/** The program in a wheel. The command that pip installs for it is only a Python wrapper. */
function wheelProgram(name: "wash" | "wasmtime"): string {
  const lib = join(pipEnvironment(name), "lib");
  const program = join(lib, readdirSync(lib)[0] as string, "site-packages", `${name}_cli`, name);
  chmodSync(program, 0o755);
  return program;
}

/** For PATH: the oldest wasmtime that mik serve accepts. */
export const oldWasmtimeFolder = (): string => dirname(wheelProgram("wasmtime"));

/** wasmCloud's command line and host. */
export const washPath = (): string => wheelProgram("wash");

/** Keeps wash's settings and caches out of the user's own. */
export const washHome = (folder: string) => ({
  HOME: folder,
  XDG_CONFIG_HOME: join(folder, "config"),
  XDG_CACHE_HOME: join(folder, "cache"),
  XDG_DATA_HOME: join(folder, "data"),
  OTEL_SDK_DISABLED: "true",
  NO_COLOR: "1",
});

/** Waits for `probe`, but fails at once, with its output, if the process ends. */
export async function whileRunning<T>(running: Running, probe: () => T | Promise<T>): Promise<NonNullable<T>> {
  let ended = false;
  running.exited.then(() => {
    ended = true;
  });
  const found = await waitFor("a service", async () => ended || (await probe()), START_TIMEOUT).catch(() => true);
  if (found !== true) return found as NonNullable<T>;
  await running.stop("SIGKILL");
  throw new Error(`The service did not start:\n${running.output()}`);
}

function served(running: Running, url: string, pid: number, logStart: number, cleanUp: () => void): ServedComponent {
  return {
    url,
    pid,
    log: () => running.output().slice(logStart),
    async stop() {
      // The second signal spares us wasmtime's wait for the test's idle connections.
      const impatience = setInterval(() => running.stop("SIGINT"), 600);
      await running.stop("SIGINT");
      clearInterval(impatience);
      cleanUp();
    },
  };
}

async function serveWithMik(wasmPath: string, options: HostOptions): Promise<ServedComponent> {
  const { host, env = {}, reuse = 1, flags: moreFlags = [], shell, cli = mikCli } = options;
  // An empty .env, so that the project's own is not read.
  const folder = tempDir();
  writeFileSync(join(folder.path, ".env"), "");
  const old = host === "wasmtime36" ? [oldWasmtimeFolder()] : [];
  const flags = ["--port", "0", "--reuse", `${reuse}`, "--runtime", host === "node" ? "node" : "wasmtime"];
  const variables = Object.entries(env).map(([name, value]) => `--env=${name}=${value}`);
  const running = start(process.execPath, [cli, "serve", wasmPath, ...flags, ...moreFlags, ...variables], {
    cwd: folder.path,
    env: { PATH: [...old, process.env.PATH].join(delimiter), ...shell },
  });
  const ready = await whileRunning(running, () => /^Serving .* at (\S+) \((.*), pid (\d+)\)\n/m.exec(running.output()));
  const [line, url, runtime, pid] = ready as unknown as [string, string, string, string];
  const service = served(running, url, Number(pid), ready.index + line.length, folder.remove);
  if (host === "wasmtime36" && !runtime.startsWith("wasmtime 36.")) {
    await service.stop();
    throw new Error(`Expected wasmtime 36, but ${runtime} runs the service`);
  }
  return service;
}

async function serveWithWash(wasmPath: string, { env = {} }: HostOptions): Promise<ServedComponent> {
  const folder = tempDir();
  const address = `127.0.0.1:${await freePort()}`;
  const config = {
    build: { command: "true", component_path: wasmPath },
    dev: { address },
    wit: { skip_fetch: true },
    workload: { environment: { config: env } },
  };
  mkdirSync(join(folder.path, ".wash"));
  writeFileSync(join(folder.path, ".wash/config.yaml"), JSON.stringify(config));
  const running = start(washPath(), ["dev", "--non-interactive"], { cwd: folder.path, env: washHome(folder.path) });
  const ready = await whileRunning(running, () => /listening for HTTP requests.*\n/.exec(running.output()));
  return served(running, `http://${address}`, running.pid, ready.index + ready[0].length, folder.remove);
}

/** Serves a component on a real host, and resolves once it takes requests. */
export function serveComponent(wasmPath: string, options: HostOptions): Promise<ServedComponent> {
  return (options.host === "wasmcloud" ? serveWithWash : serveWithMik)(resolve(wasmPath), options);
}
