import { readdirSync, readFileSync, truncateSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { mikCli } from "../support/hosts.ts";
import { isListening, waitFor } from "../support/process.ts";
import { background, builtProject, folderWith, listening, mik, mikServer, mockServer, writeFiles } from "./support.ts";

const app = `
  import { bytes, env, fetch, log, ok, routes, text } from "mik-sdk";
  let count = 0;
  export default routes()
    .get("/count", () => ok(++count))
    .get("/env", ({ req }) => ok(req.queryAll("name").map((name) => env.get(name) ?? null)))
    .get("/log", () => (log.info("hello", { n: 1 }), ok({})))
    .get("/headers", ({ req }) => text("", { headers: [["set-cookie", "a=1"], ["set-cookie", "b=2"], ["x-back", req.header("x-name")]] }))
    .post("/echo", ({ req }) => bytes(req.bytes()))
    .get("/relay", async () => text((await fetch(env.require("UPSTREAM"))).text()));`;

let cwd: string;
beforeAll(async () => {
  cwd = await builtProject({ "src/app.ts": app });
});

const portOf = (url: string) => Number(new URL(url).port);

/** An upstream that answers when it is told to. */
async function heldUpstream() {
  const held: ServerResponse[] = [];
  const url = await mockServer((_, response) => held.push(response));
  return {
    flag: `--env=UPSTREAM=${url}`,
    arrival: (count: number) => waitFor(`${count} upstream requests`, () => held.length >= count, 30_000),
    release: () => held.map((response) => response.end("late")),
  };
}

describe.for(["wasmtime", "node"])("on %s", (runtime) => {
  const serve = (args: string[] = [], env = {}) => mikServer(["serve", "--runtime", runtime, ...args], { cwd, env });

  test("it listens on loopback, with a fresh instance for each request and whole log lines", async () => {
    const service = await serve();
    expect(service.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect([await service.json("/count"), await service.json("/count")]).toEqual([1, 1]);
    await service.json("/log");
    await service.said('"msg":"hello"');
    const line = service.output().trim().split("\n").at(-1);
    expect(JSON.parse(line as string)).toMatchObject({ level: "info", msg: "hello", n: 1 });
  });

  test("--reuse keeps an instance for that many requests", async () => {
    const service = await serve(["--reuse", "3"]);
    const counts = [];
    for (let request = 0; request < 12; request++) counts.push(await service.json("/count"));
    expect(Math.max(...counts)).toBe(3);
  });

  test("bodies, the body limit, repeated headers and UTF-8 headers pass", async () => {
    const service = await serve([], { MIK_MAX_BODY_SIZE: "100000" });
    const body = Uint8Array.from({ length: 100_000 }, (_, at) => at % 251);
    const echo = await service.request("/echo", { method: "POST", body });
    expect(Buffer.from(await echo.arrayBuffer()).equals(body)).toBe(true);
    expect((await service.request("/echo", { method: "POST", body: new Uint8Array(100_001) })).status).toBe(413);
    const name = Buffer.from("日本").toString("latin1");
    const { headers } = await service.request("/headers", { headers: { "x-name": name } });
    expect([headers.getSetCookie(), headers.get("x-back")]).toEqual([["a=1", "b=2"], name]);
  });

  test("the service sees only what it is given: --env over the shell over .env", async () => {
    writeFiles(cwd, { "test.env": 'FILE="two\nlines"\nSHELL_WINS=file\nFLAG_WINS=file' });
    const shell = { SHELL_WINS: "shell", FLAG_WINS: "shell", NAMED: "hunter2", UNNAMED: "x" };
    const service = await serve(["--dotenv", "test.env", "-e", "FLAG_WINS=a=b c", "--env", "NAMED"], shell);
    const query = ["FILE", "SHELL_WINS", "FLAG_WINS", "NAMED", "UNNAMED", "PATH"]
      .map((name) => `name=${name}`)
      .join("&");
    expect(await service.json(`/env?${query}`)).toEqual(["two\nlines", "shell", "a=b c", "hunter2", null, null]);
    expect(readFileSync(`/proc/${service.runtimePid}/cmdline`, "utf8")).not.toMatch(/hunter2|lines/);
  });

  test("Ctrl-C lets running requests finish, frees the port and exits with 0", async () => {
    const upstream = await heldUpstream();
    const command = [process.execPath, mikCli, "serve", "--port", "0", "--runtime", runtime, upstream.flag];
    const service = await listening(background("setsid", command, { cwd }));
    const answers = [1, 2, 3].map(async () => (await service.request("/relay")).text());
    await upstream.arrival(3);
    // A terminal signals the whole process group.
    process.kill(-service.pid, "SIGINT");
    await sleep(400);
    upstream.release();
    expect(await Promise.all(answers)).toEqual(["late", "late", "late"]);
    expect(await service.exited).toBe(0);
    expect(await isListening(portOf(service.url))).toBe(false);
    expect(service.output().trim().split("\n").at(-1)).toMatch(/^Serving/);
  });
});

test("a busy port and a bad variable get plain messages", async () => {
  const port = `${portOf(await mockServer(() => {}))}`;
  writeFiles(cwd, { "bad.env": "A=1\nB" });
  for (const [args, message] of [
    [["serve", "--port", port], `Port ${port} on 127.0.0.1 is already in use.`],
    [["dev", "--port", port], `Port ${port} on 127.0.0.1 is already in use.`],
    [["serve", "--env", "NOT_SET_ANYWHERE"], "--env NOT_SET_ANYWHERE has no value"],
    [["serve", "--dotenv", "bad.env"], "bad.env:2: expected NAME=value"],
    [["serve", "--dotenv", "none.env"], "none.env, named by --dotenv, does not exist"],
  ] as const) {
    const { code, stderr } = await mik([...args], { cwd });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: .*\n$/);
    expect(stderr).toContain(message);
  }
});

test("a component that serves no HTTP is refused", async () => {
  writeFiles(cwd, { "empty.wasm": Buffer.from("0061736d0d000100", "hex") });
  for (const runtime of ["wasmtime", "node"]) {
    const { code, stderr } = await mik(["serve", "empty.wasm", "--port", "0", "--runtime", runtime], { cwd });
    expect(code).toBe(1);
    expect(stderr).toContain("does not export wasi:http/incoming-handler");
  }
});

test("a build with wasmtime's config store gets its settings as usual, and one for Spin is refused", async () => {
  for (const store of ["wasi", "spin"]) {
    const built = await mik(["build", "--engine", "quickjs", "--fuse", "--config-store", store, "--out", store], {
      cwd,
    });
    expect(built.code, built.stderr).toBe(0);
  }
  const service = await mikServer(["serve", "wasi", "--env", "A=1"], { cwd });
  expect(await service.json("/env?name=A")).toEqual(["1"]);
  const { code, stderr } = await mik(["serve", "spin", "--port", "0"], { cwd });
  expect([code, stderr]).toEqual([1, expect.stringContaining("build it without --config-store")]);
});

test("machine code is kept for the next start, and made again if it is damaged", async () => {
  const wasmtime = /^wasmtime +\S+ +(.*)[/\\]wasmtime /m.exec((await mik(["doctor"])).stdout)?.[1];
  const env = { MIK_CACHE_DIR: folderWith(), PATH: wasmtime, MIK_TOOL_SOURCES: "none" };
  const start = async () => {
    const service = await mikServer(["serve"], { cwd, env });
    expect(await service.json("/count")).toBe(1);
    await service.stop();
    return service.output();
  };
  expect(await start()).toContain("✓ Compile to machine code");
  expect(await start()).not.toContain("✓ Compile to machine code");
  const compiled = join(env.MIK_CACHE_DIR, "compiled");
  truncateSync(join(compiled, readdirSync(compiled)[0] as string, "service.cwasm"), 1000);
  expect(await start()).toContain("✓ Compile to machine code");
});

test("where address space is limited, it serves without the pool", async () => {
  const limited = ["-c", 'ulimit -v 60000000 && exec "$@"', "sh", process.execPath, mikCli, "serve", "--port", "0"];
  const service = await listening(background("sh", limited, { cwd }));
  expect(service.output()).toContain("refused the address space");
  expect(await service.json("/count")).toBe(1);
});

test("with npm alone, the build fuses and the service runs on Node, and both say so", {
  timeout: 240_000,
}, async () => {
  const place = { cwd, env: { PATH: folderWith(), MIK_CACHE_DIR: folderWith(), MIK_TOOL_SOURCES: "pip,cargo" } };
  const built = await mik(["build", "--engine", "quickjs"], place);
  expect(built.code, built.stderr).toBe(0);
  expect(built.stderr).toMatch(/wac.*fus/i);
  const service = await mikServer(["serve"], place);
  expect(service.output()).toContain("wasmtime is not available, so the service runs on Node");
  expect(await service.json("/count")).toBe(1);
  expect((await mik(["serve", "--port", "0", "--runtime", "wasmtime"], place)).code).toBe(1);
});

test("neither process outlives the other's sudden death", async () => {
  const first = await mikServer(["serve"], { cwd });
  process.kill(first.runtimePid, "SIGKILL");
  expect(await first.exited).toBe(1);
  expect(first.output()).toContain("wasmtime ended by itself, with SIGKILL.");

  const second = await mikServer(["serve"], { cwd });
  await second.stop("SIGKILL");
  await waitFor("the port to close", async () => !(await isListening(portOf(second.url))), 10_000);
});
