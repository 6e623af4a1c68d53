import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { mikCli, whileRunning } from "../support/hosts.ts";
import { type Running, root, start, tempDir, waitFor } from "../support/process.ts";

export interface Place {
  cwd?: string;
  env?: Record<string, string | undefined>;
}

const cleanUps: (() => unknown)[] = [];
afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

/** Keeps a developer's own database and sidecar out of the tests. */
const withoutBackends = ({ cwd, env }: Place): Place => {
  const names = Object.keys(process.env).filter((name) =>
    /^(DATABASE|KV|STORAGE|QUEUE|SECRETS|EMAIL|MIKCAR)_/.test(name),
  );
  return { cwd, env: { ...Object.fromEntries(names.map((name) => [name, undefined])), ...env } };
};

export async function execute(command: string, args: string[], place: Place = {}) {
  const { cwd, env } = withoutBackends(place);
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  cleanUps.push(() => child.kill());
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const [code] = await once(child, "close");
  return { code: code as number | null, ...output };
}

export const mik = (args: string[], place?: Place) => execute(process.execPath, [mikCli, ...args], place);

/** Starts a process that is stopped, at the latest, when the test file ends. */
export function background(command: string, args: string[], place: Place = {}): Running {
  const running = start(command, args, withoutBackends(place));
  cleanUps.push(() => running.stop("SIGINT"));
  return running;
}

/** Waits for a `mik serve` or `mik dev` to listen. */
export async function listening(running: Running) {
  const ready = await whileRunning(running, () => /^Serving .* at (\S+) .*\n/m.exec(running.output()));
  const url = ready[1] as string;
  // An idle connection would hold up wasmtime's stop.
  const request = (path: string, init: RequestInit = {}) =>
    fetch(url + path, { ...init, headers: { connection: "close", ...init.headers } });
  return {
    ...running,
    url,
    request,
    runtimePid: Number(/pid (\d+)/.exec(ready[0])?.[1]),
    json: async (path: string, init?: RequestInit) => (await request(path, init)).json(),
    said: (text: string) =>
      waitFor(`"${text}"`, () => running.output().includes(text), 30_000).catch((error) => {
        throw new Error(`${error.message} in:\n${running.output()}`);
      }),
  };
}

export const mikServer = ([command, ...args]: string[], place?: Place) =>
  listening(background(process.execPath, [mikCli, command as string, "--port", "0", ...args], place));

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>): void {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content, { mode: content.slice(0, 2) === "#!" ? 0o755 : 0o644 });
  }
}

/** A new folder, with a space in its path. A file that starts with `#!` can be run. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const temporary = tempDir();
  cleanUps.push(temporary.remove);
  const folder = join(temporary.path, "my project");
  mkdirSync(folder);
  writeFiles(folder, files);
  return folder;
}

/** A project that has this checkout as its mik-sdk. */
export function projectWith(files: Record<string, string>): string {
  const folder = folderWith({ "package.json": '{ "type": "module" }', ...files });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/mik-sdk"), "junction");
  return folder;
}

export async function builtProject(files: Record<string, string>): Promise<string> {
  const cwd = projectWith(files);
  const { code, stderr } = await mik(["build", "--engine", "quickjs", "--fuse"], { cwd });
  if (code !== 0) throw new Error(stderr);
  return cwd;
}

export async function mockServer(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  cleanUps.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** A service on the sidecar's database, and its schema. */
export const notesApp = {
  "src/app.ts": `
    import { env, ok, routes } from "mik-sdk";
    import { db } from "mik-sdk/sidecar";
    import { sqlCreate, sqlRead } from "mik-sdk/sql";
    export default routes()
      .get("/env/{name}", ({ path }) => ok(env.get(path.name) ?? null))
      .get("/notes", async () => ok(await db.query(sqlRead("notes", { select: ["body"] }))))
      .post("/notes", async ({ req }) => ok(await db.execute(sqlCreate("notes", { values: { body: req.text() } }))));`,
  "migrations/001_notes.sql": "CREATE TABLE notes (body TEXT NOT NULL);",
};
