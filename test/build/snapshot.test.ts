import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { startUpstream } from "../http/upstream.ts";
import { serveComponent } from "../support/hosts.ts";
import { HOST_FAULT } from "../support/targets.ts";
import { appWith, project } from "./project.ts";

/** The answers to `count` requests, from a new run of the service. */
async function answers(wasm: string, count: number, env = {}, reuse = 1) {
  const service = await serveComponent(wasm, { host: "wasmtime", env, reuse });
  try {
    const bodies = [];
    while (bodies.length < count) bodies.push(await (await fetch(service.url)).json());
    await service.stop();
    expect(service.log()).not.toMatch(HOST_FAULT);
    return { bodies, log: service.log() };
  } finally {
    await service.stop();
  }
}

describe.each(["starlingmonkey", "quickjs"])("%s", { timeout: 240_000 }, (engine) => {
  const flags = ["--engine", engine, "--fuse"];

  it("loads a module that reads settings, time or random values for each instance", async () => {
    const setUp =
      'const config = { greeting: await Promise.resolve(env.require("GREETING")), at: Date.now(), id: Math.random() };';
    const demo = project(appWith(setUp, "config"));
    const { output } = await demo.build(flags, { GREETING: "from-the-builder" });
    expect(output).toMatch(/warning: src\/app\.ts:2 reads the environment variable GREETING.*the time.*a random value/);
    const wasm = demo.dist("service.wasm");
    expect(readFileSync(wasm).includes("from-the-builder")).toBe(false);

    const before = Date.now();
    const [first, second] = (await answers(wasm, 2, { GREETING: "b" })).bodies;
    expect(first.greeting).toBe("b");
    expect(first.at).toBeGreaterThanOrEqual(before);
    expect(first.id).not.toBe(second.id);
    const unset = await answers(wasm, 1);
    expect(unset.bodies[0].status).toBe(500);
    expect(unset.log).toMatch(/GREETING is not set.*src\/app\.ts:2/);
  });

  it("calls out from a module that each instance loads", async () => {
    const upstream = await startUpstream();
    const setUp = 'import { fetch } from "mik-sdk"; const url = env.require("UPSTREAM");';
    const demo = project(appWith(setUp, '(await fetch(url + "/big?size=3")).text()'));
    await demo.build(flags.slice(0, 2));
    const { bodies } = await answers(demo.dist("service.wasm"), 1, { UPSTREAM: upstream.url });
    upstream.close();
    expect(bodies).toEqual(["aaa"]);
  });

  it("is not thrown by a dependency that draws a random value and reads the clock as it loads", async () => {
    const upstream = await startUpstream();
    // Each engine also gets what only it can do.
    const own =
      engine === "quickjs"
        ? '/^\\p{L}+$/u.test("Zoë")'
        : `(void fetch("${upstream.url}/silent"), (await (await fetch("${upstream.url}/big?size=3")).text()) === "aaa")`;
    const demo = project({
      ...appWith(
        'import { start } from "early"; const one = await Promise.resolve(1);',
        `[Math.random(), performance.now() - start, one, ${own}]`,
      ),
      "node_modules/early/index.js": "export const start = performance.now() + Math.random() * 0;",
    });
    expect((await demo.build(flags)).output).not.toMatch(/warning|error/);
    const runs = [await answers(demo.dist("service.wasm"), 20), await answers(demo.dist("service.wasm"), 20, {}, 8)];
    upstream.close();
    const bodies = runs.flatMap((run) => run.bodies);
    expect(new Set(bodies.map(([random]) => random)).size).toBe(40);
    for (const [, elapsed, ...rest] of bodies)
      expect([elapsed >= 0 && elapsed < 60_000, ...rest]).toEqual([true, 1, true]);
  });
});
