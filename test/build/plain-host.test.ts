// wasmtime with its own defaults, as Spin and wasmCloud run a component, and not with the flags of `mik serve`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { componentWit } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, it, onTestFinished } from "vitest";
import { findTool } from "../../lib/scripts/toolchain/index.js";
import { RUNAWAY } from "../http/app/recursion.ts";
import { APP } from "../http/helpers.ts";
import { whileRunning } from "../support/hosts.ts";
import { start, waitFor } from "../support/process.ts";
import { buildOnce, HOST_FAULT } from "../support/targets.ts";
import { project } from "./project.ts";

async function serve(wasm: string, ...flags: string[]) {
  const { path } = await findTool("wasmtime");
  const running = start(path, ["serve", "-S", "cli", "-C", "cache=n", "--addr", "127.0.0.1:0", ...flags, wasm]);
  onTestFinished(async () => {
    await running.stop("SIGKILL");
    expect(running.output()).not.toMatch(HOST_FAULT);
  });
  const [url] = await whileRunning(running, () => /http:\/\/[\d.]+:\d+(?=\/)/.exec(running.output()));
  return { url, get: (route: string) => fetch(url + route), log: running.output };
}

const quickJsService = async (fuse: boolean) => join(await buildOnce(APP, { engine: "quickjs", fuse }), "service.wasm");

it("needs no tail calls, and throws before the default stack is full", { timeout: 240_000 }, async () => {
  const { get } = await serve(await quickJsService(false), "-W", "tail-call=n,extended-const=n");
  const results = {};
  for (const kind of Object.keys(RUNAWAY)) results[kind] = await (await get(`/engine/overflow/${kind}`)).json();
  for (const [kind, { error }] of Object.entries<any>(results))
    expect(error, kind).toBe(kind === "patterns" ? "SyntaxError" : "RangeError");
  expect(results.calls.depth).toBeGreaterThan(650);
  expect(results.async.depth).toBeGreaterThan(250);
});

it("answers a logged 500 when memory runs out, also if it stays full", { timeout: 240_000 }, async () => {
  const limits = ["-W", `max-memory-size=${32 * 2 ** 20}`, "--max-instance-reuse-count", "100"];
  const { get, log } = await serve(await quickJsService(true), ...limits);
  const errorCount = () => log().match(/"level":"error".*out of memory/g)?.length ?? 0;
  for (const [index, kind] of ["buffers", "text", "objects", "kept"].entries()) {
    const response = await get(`/engine/exhaust/${kind}`);
    expect([response.status, response.headers.get("content-type")], kind).toEqual([500, "application/problem+json"]);
    await waitFor(`the error for ${kind}`, () => errorCount() > index, 10_000);
    if (kind !== "kept") expect((await get("/run/count")).status).toBe(200);
  }
});

it.each([
  ["starlingmonkey", false],
  ["starlingmonkey", true],
  ["quickjs", true],
] as const)("exports the HTTP handler at 0.2.0 (%s, fused: %s)", { timeout: 240_000 }, async (engine, fuse) => {
  const wit = await componentWit(readFileSync(join(await buildOnce(APP, { engine, fuse }), "service.wasm")));
  expect(wit.match(/export .*;/g)).toEqual(["export wasi:http/incoming-handler@0.2.0;"]);
});

it("reads settings from the host's config store, in the handler and the bridge", { timeout: 240_000 }, async () => {
  const demo = project({
    "src/app.ts": `import { env, ok, routes } from "mik-sdk";
      export default routes().get("/", () => ok(["TOKEN", "token", "PLAIN", "UNSET"].map((name) => env.get(name, "none"))));`,
  });
  await demo.build(["--engine", "quickjs", "--config-store", "spin"]);
  const imports = (await componentWit(readFileSync(demo.dist("service.wasm")))).match(/import wasi:config.*;/g);
  expect(imports).toEqual(["import wasi:config/store@0.2.0-draft-2024-09-27;"]);

  await demo.build(["--engine", "quickjs", "--config-store", "wasi"]);
  const stored = ["-S", "config,config-var=token=stored,config-var=mik_max_body_size=3"];
  const { get, url } = await serve(
    demo.dist("service.wasm"),
    ...stored,
    "--env",
    "TOKEN=other",
    "--env",
    "PLAIN=plain",
  );
  expect(await (await get("/")).json()).toEqual(["stored", "stored", "plain", "none"]);
  expect((await fetch(url, { method: "POST", body: "four" })).status).toBe(413);
});
