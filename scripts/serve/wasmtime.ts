import { rmSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import type { BuiltService } from "../project/built-service.ts";
import { messageOf, shownPath, UserError, warn } from "../terminal.ts";
import type { Tool } from "../toolchain/index.ts";
import { openFileLimit } from "../toolchain/machine.ts";
import { run } from "../toolchain/run.ts";
import { busyPort } from "./address.ts";
import { compiled } from "./compiled.ts";
import type { Launch } from "./launch.ts";
import {
  canReuseInstances,
  compileFlags,
  sharesTimeBetweenRequests,
  type WasmtimeTuning,
  wasmtimeFlags,
} from "./wasmtime-flags.ts";
import { startWasmtime } from "./wasmtime-process.ts";

const ARTEFACT = "service.cwasm";

function explain(error: unknown, service: BuiltService): UserError {
  const name = shownPath(service.path);
  const text = messageOf(error).replace(/^Error: |\s*Stack backtrace:.*/gs, "");
  if (text.includes("mik:core/handler"))
    return new UserError(`${name} is a bridge with no handler. Serve service.wasm.`);
  if (text.includes("wasi:config/store")) {
    return new UserError(
      `${name} needs a version of wasi:config/store that this wasmtime lacks. To serve it here, build it without --config-store.`,
    );
  }
  if (text.includes("wasi:http/incoming-handler")) {
    return new UserError(`${name} does not export wasi:http/incoming-handler. Serve the build's service.wasm.`);
  }
  return new UserError(`wasmtime cannot run ${name}: ${text.trim()}`);
}

function precompile(wasmtime: Tool, service: BuiltService, flags: string[]): Promise<string> {
  const inputs = [service.sha256, wasmtime.path, wasmtime.version, flags, process.arch, cpus()[0]?.model];
  return compiled("Compile to machine code", inputs, async (folder) => {
    // A copy, since a build may replace the file after we have hashed it.
    const source = join(folder, "service.wasm");
    writeFileSync(source, service.bytes);
    await run(wasmtime.path, ["compile", ...flags, "-C", "cache=n", "-o", join(folder, ARTEFACT), source]);
    rmSync(source);
  });
}

/** Says what this version cannot do, and leaves out the default timeout where that would do more harm than good. */
function suitedTo(version: string, wanted: WasmtimeTuning): WasmtimeTuning {
  const { reuse = 1, timeout } = wanted;
  if (reuse > 1 && !canReuseInstances(version)) {
    warn(`wasmtime ${version} cannot reuse instances, so each request gets a fresh one.`);
  }
  if (sharesTimeBetweenRequests(version) || timeout === 0) return wanted;
  const effect = timeout ? "and --timeout makes it much slower" : "and has no timeout unless you give --timeout";
  warn(`wasmtime ${version} lets an endless loop hold up other requests, ${effect}. Use 39 or later in production.`);
  return { ...wanted, timeout: timeout ?? 0 };
}

export async function prepareForWasmtime(
  wasmtime: Tool,
  service: BuiltService,
  wanted: WasmtimeTuning,
): Promise<Launch> {
  const configStore = service.bytes.includes("wasi:config/store@");
  const tuning = { ...suitedTo(wasmtime.version, wanted), openFiles: openFileLimit(), configStore };
  const compile = () => precompile(wasmtime, service, compileFlags(tuning));
  let folder = await compile().catch((error) => Promise.reject(explain(error, service)));

  return async (address, env) => {
    let pooling = true;
    let recompiled = false;
    for (;;) {
      const flags = [...wasmtimeFlags(wasmtime.version, { ...tuning, pooling }), "--allow-precompiled"];
      try {
        return await startWasmtime(wasmtime, flags, join(folder, ARTEFACT), address, env);
      } catch (error) {
        const text = messageOf(error);
        if (/Address (already )?in use|os error 10048/.test(text)) throw busyPort(address);
        if (pooling && /pool mapping|failed to reserve|Cannot allocate memory/.test(text)) {
          warn("The system refused the address space for wasmtime's pooling allocator. Requests will be slower.");
          pooling = false;
        } else if (!recompiled && !/incoming-handler|imports instance/.test(text)) {
          // The cached code may be damaged, or made for another processor.
          rmSync(folder, { recursive: true, force: true });
          folder = await compile();
          recompiled = true;
        } else {
          throw explain(error, service);
        }
      }
    }
  };
}
