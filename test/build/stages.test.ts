import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { componentWit } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, it } from "vitest";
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
