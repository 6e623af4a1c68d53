import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, it, onTestFinished } from "vitest";
import { findTool } from "../../lib/scripts/toolchain/index.js";
import { serveComponent } from "../support/hosts.ts";
import { root, tempDir } from "../support/process.ts";
import { buildOnce, HOST_FAULT } from "../support/targets.ts";

// A handler with no JavaScript in it, built against WASI 0.2.0. It echoes the path for GET and has no valid status
// for anything else.
const HANDLER = `(module
  (import "wasi:clocks/wall-clock@0.2.0" "now" (func $now (param i32)))
  (memory (export "memory") 1)
  (global $free (mut i32) (i32.const 1024))
  (data (i32.const 64) "\\50\\00\\00\\00\\06\\00\\00\\00\\56\\00\\00\\00\\03\\00\\00\\00X-Langwat")
  (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32)
    (global.get $free)
    (global.set $free (i32.add (global.get $free) (i32.and (i32.add (local.get 3) (i32.const 7)) (i32.const -8)))))
  (func (export "mik:core/handler@0.1.0#handle") (param i32 i32 i32 i32 i32 i32 i32 i32) (result i32)
    (call $now (i32.const 128))
    (i32.store (i32.const 0) (select (i32.const 42) (i32.const 200) (local.get 0)))
    (i32.store (i32.const 4) (i32.const 64))
    (i32.store (i32.const 8) (i32.const 1))
    (i32.store (i32.const 12) (i32.const 1))
    (i32.store (i32.const 16) (local.get 1))
    (i32.store (i32.const 20) (local.get 2))
    (i32.const 0)))`;

const CLOCKS = `package wasi:clocks@0.2.0 {
  interface wall-clock { record datetime { seconds: u64, nanoseconds: u32 } now: func() -> datetime; }
}`;

it("composes the bridge with a handler in another language, on another WASI 0.2", { timeout: 180_000 }, async () => {
  const folder = tempDir();
  onTestFinished(folder.remove);
  const core = readFileSync(join(root, "wit/core.wit"), "utf8").replace(/import wasi:(?!clocks).*/g, "");
  const embedded = await componentEmbed({
    binary: await parse(HANDLER),
    witSource: core + CLOCKS,
    world: "handler-world",
  });
  const [handler, wasm] = [join(folder.path, "handler.wasm"), join(folder.path, "service.wasm")];
  writeFileSync(handler, await componentNew(embedded));
  const bridge = join(await buildOnce("examples/hello-world/app.ts", { engine: "quickjs" }), "bridge.wasm");
  execFileSync((await findTool("wac")).path, ["plug", bridge, "--plug", handler, "-o", wasm]);

  const service = await serveComponent(wasm, { host: "wasmtime" });
  onTestFinished(service.stop);
  const response = await fetch(`${service.url}/a?b=c`);
  expect([response.status, response.headers.get("x-lang"), await response.text()]).toEqual([200, "wat", "/a?b=c"]);
  expect((await fetch(service.url, { method: "DELETE" })).status).toBe(500);
  await service.stop();
  expect(service.log()).toContain("the status 42");
  expect(service.log()).not.toMatch(HOST_FAULT);
});
