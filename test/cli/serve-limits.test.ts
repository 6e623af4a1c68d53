import { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { connect, type Socket } from "node:net";
import { availableParallelism } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { compileFlags, wasmtimeFlags } from "../../scripts/serve/wasmtime-flags.ts";
import { logRelay } from "../../scripts/serve/wasmtime-log.ts";
import { startWasmtime } from "../../scripts/serve/wasmtime-process.ts";
import { findTool, type Tool } from "../../scripts/toolchain/index.ts";
import { mikCli, oldWasmtimeFolder, whileRunning } from "../support/hosts.ts";
import { freePort, root, waitFor } from "../support/process.ts";
import { background, builtProject, listening, mik, mikServer, mockServer } from "./support.ts";

// The loop ends by itself, so that a broken timeout cannot leave a processor busy.
const app = `
  import { env, fetch, ok, routes, stream, text } from "mik-sdk";
  export default routes()
    .get("/", () => ok("up"))
    .get("/wait", async () => text((await fetch(env.require("UPSTREAM"))).text()))
    .get("/stream", () => stream((async function* () {
      yield "first";
      yield (await fetch(env.require("UPSTREAM"))).text();
    })()))
    .get("/loop", async ({ req }) => {
      if (req.query("announce")) await fetch(env.require("UPSTREAM"));
      for (const end = Date.now() + 45_000; Date.now() < end; ) for (let turn = 0; turn < 1e6; turn++);
      return ok("finished");
    })
    .get("/allocate/{megabytes}", ({ path }) => {
      const kept = [];
      while (kept.length < path.megabytes / 16) kept.push(new Uint8Array(2 ** 24));
      return ok(16 * kept.length);
    });`;

let cwd: string;
beforeAll(async () => {
  cwd = await builtProject({ "src/app.ts": app });
});

async function serve(args: string[], env = {}) {
  const service = await mikServer(["serve", ...args], { cwd, env });
  onTestFinished(async () => void (await service.stop("SIGKILL")));
  return service;
}

async function upstream() {
  const held: ServerResponse[] = [];
  return { held, url: await mockServer((_, response) => held.push(response)) };
}

describe.for(["wasmtime", "node"])("on %s", (runtime) => {
  test("other requests are answered while loops keep every processor busy", async () => {
    const { held, url } = await upstream();
    const service = await serve(["--runtime", runtime, `--env=UPSTREAM=${url}`]);
    let ended = 0;
    const count = Math.min(availableParallelism(), 8);
    for (let loop = 0; loop < count; loop++) {
      service.request("/loop?announce=1").then(
        () => ended++,
        () => ended++,
      );
    }
    await waitFor("the loops", () => held.length === count);
    for (const response of held) response.end();
    for (let request = 0; request < 3; request++) expect(await service.json("/")).toBe("up");
    expect(ended).toBe(0);
  });

  test.for(["1", "50"])("--timeout stops a loop and a wait alike, with --reuse %s", async (reuse) => {
    const { url } = await upstream();
    const service = await serve(["--runtime", runtime, "--timeout", "1.5", "--reuse", reuse, `--env=UPSTREAM=${url}`]);
    const began = performance.now();
    const answers = await Promise.all([service.request("/loop"), service.request("/wait")]);
    expect(answers.map(({ status }) => status)).toEqual([500, 500]);
    expect(performance.now() - began).toBeGreaterThan(1400);
    await waitFor(
      "both to be logged",
      () => service.output().match(/timed out \(see --timeout\)/g)?.length === 2,
      10_000,
    );
    expect(await service.json("/")).toBe("up");
  });

  test.for(["1", "50"])(
    "--max-memory fails the request that passes it and no other, with --reuse %s",
    async (reuse) => {
      const service = await serve(["--runtime", runtime, "--max-memory", "64MB", "--reuse", reuse]);
      expect(await service.json("/allocate/32")).toBe(32);
      expect((await service.request("/allocate/96")).status).toBe(500);
      await service.said("out of memory");
      expect(await service.json("/allocate/32")).toBe(32);
    },
  );

  test("--timeout cuts a stream off in a way that its client notices", async () => {
    const { url } = await upstream();
    const service = await serve(["--runtime", runtime, "--timeout", "3", `--env=UPSTREAM=${url}`]);
    // On a connection that is to close anyway, fetch takes the close for the body's end.
    const response = await service.request("/stream", { headers: { connection: "keep-alive" } });
    const reader = (response.body as ReadableStream).getReader();
    expect(Buffer.from((await reader.read()).value).toString()).toBe("first");
    await expect(reader.read()).rejects.toThrow("terminated");
    expect(await service.json("/")).toBe("up");
  });

  test("a limit below what the service starts with is refused", async () => {
    const { code, stderr } = await mik(["serve", "--port", "0", "--runtime", runtime, "--max-memory", "512"], { cwd });
    expect(code).toBe(1);
    expect(stderr).toMatch(/starts with \d+MB of memory, which is more than the 512 bytes of --max-memory/);
  });
});

test("wasmtime's reports are reworded however they are split, and the service's own lines are not", () => {
  const own = '{"msg":"worker failed: guest timed out"}\n';
  const log = `${own}worker failed: guest timed out\nno line break`;
  for (let at = 0; at <= log.length; at++) {
    const written: string[] = [];
    const relay = logRelay((text) => written.push(text));
    for (const piece of [log.slice(0, at), log.slice(at), undefined]) relay(piece);
    expect(written.join("")).toBe(`${own}worker failed: The request timed out (see --timeout)\nno line break`);
  }
});

test("memory is limited with no flag", async () => {
  const service = await serve([]);
  expect((await service.request("/allocate/1536")).status).toBe(500);
  expect(await service.json("/allocate/96")).toBe(96);
});

test("--timeout 0 serves code that has no checks for it", async () => {
  expect(compileFlags({ timeout: 0 })).toEqual([]);
  expect(wasmtimeFlags("49.0.3", { timeout: 0 }).join(" ")).not.toContain("timeout");
  expect(await (await serve(["--timeout", "0"])).json("/")).toBe("up");
});

test("wasmtime 36 says what it cannot do, and heeds --timeout", async () => {
  const env = { PATH: oldWasmtimeFolder() + delimiter + process.env.PATH };
  expect((await serve([], env)).output()).toContain("has no timeout unless you give --timeout");
  const service = await serve(["--timeout", "300ms"], env);
  expect(service.output()).toMatch(/wasmtime 36\S+ lets an endless loop hold up other requests/);
  expect((await service.request("/loop")).status).toBe(500);
});

test.for([
  ["--timeout", "soon"],
  ["--timeout", "-1"],
  ["--timeout", "1000h"],
  ["--max-memory", "0"],
  ["--max-memory", "5GB"],
  ["--max-memory", "1,5GB"],
] as const)("%s %s is refused", async ([flag, value]) => {
  const { code, stderr } = await mik(["serve", flag, value], { cwd });
  expect(code).toBe(2);
  expect(stderr).toMatch(new RegExp(`${flag} takes .* not "${value}"`));
});

test("the commands in the deployment guide serve, with the same limits", async () => {
  const guide = readFileSync(join(root, "docs/deployment.md"), "utf8");
  const port = await freePort();
  const commands = (/^wasmtime compile.*?(?=^```)/ms.exec(guide)?.[0] ?? "")
    .replace(/^ulimit .*/m, "")
    .replace("wasmtime serve", "exec $&")
    .replace("0.0.0.0:8080", `127.0.0.1:${port}`)
    .replaceAll("600000", "1000");
  const env = { PATH: dirname(((await findTool("wasmtime")) as Tool).path) + delimiter + process.env.PATH };
  const server = background("sh", ["-ec", commands], { cwd: join(cwd, "dist"), env });
  await whileRunning(server, () => /Serving HTTP/.exec(server.output()));
  const statusOf = async (path: string) => (await fetch(`http://127.0.0.1:${port}${path}`)).status;
  expect([await statusOf("/loop"), await statusOf("/")]).toEqual([500, 200]);
  await server.stop("SIGKILL");
});

test("of more requests than wasmtime starts at once, the rest wait and none fails", async () => {
  const { held, url } = await upstream();
  const service = await serve([`--env=UPSTREAM=${url}`]);
  const answers: Promise<number>[] = [];
  while (answers.length < 1100) {
    answers.push(...Array.from({ length: 50 }, async () => (await service.request("/wait")).status));
    await waitFor("the requests to start", () => held.length >= Math.min(answers.length, 1000));
  }
  expect(held).toHaveLength(1000);
  await waitFor("the rest", () => held.map((response) => response.end()).length === 1100);
  expect(new Set(await Promise.all(answers))).toEqual(new Set([200]));
});

describe("idle connections", () => {
  async function open(url: string, sockets: Socket[]): Promise<Socket> {
    const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
    sockets.push(socket);
    await once(socket, "connect");
    return socket;
  }

  async function idleAfterOneRequest(url: string, count: number, sockets: Socket[]): Promise<void> {
    // In turns, since wasmtime's backlog holds 100.
    for (let opened = 0; opened < count; opened += 50) {
      const turn = Array.from({ length: 50 }, async () => {
        const socket = await open(url, sockets);
        socket.write("GET / HTTP/1.1\r\nhost: test\r\n\r\n");
        await once(socket, "data");
      });
      await Promise.all(turn);
    }
  }

  test("3,000 of them leave a new client served", async () => {
    const service = await serve([]);
    const sockets: Socket[] = [];
    await idleAfterOneRequest(service.url, 3000, sockets);
    expect(await service.json("/")).toBe("up");
    expect(sockets.filter((socket) => socket.destroyed)).toEqual([]);
    for (const socket of sockets) socket.destroy();
  });

  test("more than the system allows wait, and do not end the server", async () => {
    const limited = ["-c", 'ulimit -n 200 && exec "$@"', "sh", process.execPath, mikCli, "serve", "--port", "0"];
    const service = await listening(background("sh", limited, { cwd }));
    const sockets: Socket[] = [];
    await idleAfterOneRequest(service.url, 150, sockets);
    for (let more = 0; more < 70; more++) await open(service.url, sockets);
    const waiting = service.json("/");
    for (const socket of sockets) socket.destroy();
    expect(await waiting).toBe("up");
    expect(await service.stop()).toBe(0);
  });
});

test("where there is no SIGINT to send, wasmtime is stopped through a port, and a running request finishes", async () => {
  const { held, url } = await upstream();
  const wasmtime = (await findTool("wasmtime")) as Tool;
  const [flags, file] = [wasmtimeFlags(wasmtime.version), join(cwd, "dist/service.wasm")];
  const running = await startWasmtime(
    wasmtime,
    flags,
    file,
    { host: "127.0.0.1", port: 0 },
    { UPSTREAM: url },
    "win32",
  );
  const answer = fetch(`http://127.0.0.1:${running.address.port}/wait`, { headers: { connection: "close" } });
  await waitFor("the request", () => held.length > 0);
  const kill = vi.spyOn(ChildProcess.prototype, "kill");
  onTestFinished(() => kill.mockRestore());
  const stopped = running.stop(30_000);
  // Time for a stop that drops running requests to show.
  await sleep(300);
  held[0]?.end("late");
  expect(await (await answer).text()).toBe("late");
  await stopped;
  expect(kill).not.toHaveBeenCalled();
});
