import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { componentWit } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, it, onTestFinished } from "vitest";
import { serveComponent } from "../support/hosts.ts";
import { tempDir } from "../support/process.ts";
import { appWith, project } from "./project.ts";

const QUICKJS = ["--engine", "quickjs"];

it("prints each stage, and skips those whose inputs are unchanged", { timeout: 180_000 }, async () => {
  const demo = project(appWith(""));
  const { output } = await demo.build(QUICKJS);
  for (const stage of ["bundle", "componentize bridge", "componentize handler", "compose"])
    expect(output).toMatch(new RegExp(`✓ ${stage}.*\\([\\d.]+ m?s\\)`));
  expect(output).toMatch(/Built dist.service\.wasm \([\d.]+ MB\)/);
  expect(JSON.parse(readFileSync(demo.dist("openapi.json"), "utf8")).info.title).toBe("demo");

  const [bridge, handler, service] = await Promise.all(
    ["bridge", "handler", "service"].map((name) => componentWit(readFileSync(demo.dist(`${name}.wasm`)))),
  );
  expect(bridge).toMatch(/import mik:core\/handler@0\.1\.0;[\s\S]*export wasi:http\/incoming-handler@0\.2/);
  expect(handler).toContain("export mik:core/handler@0.1.0;");
  expect(handler).not.toContain("wasi:http");
  expect(service).not.toMatch(/mik:|outgoing-handler|filesystem|sockets/);

  expect((await demo.build(QUICKJS)).output.match(/unchanged/g)).toHaveLength(3);
  writeFileSync(demo.dist("service.wasm"), "damaged");
  expect((await demo.build(QUICKJS)).output).toMatch(/handler.*unchanged[\s\S]*✓ compose/);
  demo.write("src/app.ts", appWith("", "2")["src/app.ts"]);
  expect((await demo.build(QUICKJS)).output).toMatch(/bridge.*unchanged[\s\S]*✓ componentize handler[\s\S]*✓ compose/);

  const emptyCache = tempDir();
  const withoutWac = await demo.build(QUICKJS, { MIK_CACHE_DIR: emptyCache.path, MIK_TOOL_SOURCES: "pip", PATH: "" });
  emptyCache.remove();
  expect(withoutWac.output).toMatch(/wac is not available[\s\S]*✓ componentize fused service/);
  expect([withoutWac.code, existsSync(demo.dist("handler.wasm"))]).toEqual([0, false]);
});

it("keeps StarlingMonkey's code for the next build, with nothing of the app", { timeout: 180_000 }, async () => {
  const cache = tempDir();
  onTestFinished(cache.remove);
  const demo = project({});
  for (const answer of ["the first secret", "the second secret"]) {
    demo.write("src/app.ts", appWith("", JSON.stringify(answer))["src/app.ts"]);
    expect((await demo.build(["--fuse"], { MIK_CACHE_DIR: cache.path })).code).toBe(0);
  }
  const [kept, ...others] = readdirSync(join(cache.path, "engines"));
  expect(others).toEqual([]);
  for (const file of [join(cache.path, "engines", kept), demo.dist("service.wasm")])
    expect(readFileSync(file).includes("the first secret"), file).toBe(false);

  const service = await serveComponent(demo.dist("service.wasm"), { host: "wasmtime" });
  onTestFinished(() => service.stop());
  expect(await (await fetch(service.url)).json()).toBe("the second secret");
});
