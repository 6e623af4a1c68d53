import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import type { BuiltService } from "../../project/built-service.ts";
import { messageOf, shownPath, UserError } from "../../terminal.ts";
import { compiled } from "../compiled.ts";
import { startHttpServer } from "../http-server.ts";
import type { Launch } from "../launch.ts";
import { DEFAULT_LIMITS, type Limits } from "../limits.ts";
import { withMemoryLimit } from "../memory-limit.ts";
import { RequestThread, siblingScript } from "../request-thread.ts";
import { openNetworkLine, wake } from "./network.ts";
import type { ThreadSetup } from "./thread.ts";
import { ThreadPool } from "./thread-pool.ts";

/** A component blocks its thread while it waits, so this many requests can be in progress at once. */
const MOST_THREADS = 16;

function transpile(service: BuiltService): Promise<string> {
  const jco = readFileSync(join(createRequire(import.meta.url).resolve("@bytecodealliance/jco"), "../../package.json"));
  return compiled("Translate for Node", [service.sha256, "jco", JSON.parse(jco.toString()).version], async (folder) => {
    const { transpile } = await import("@bytecodealliance/jco");
    const options = {
      name: "service",
      instantiation: "sync",
      importBindings: "js",
      wasiShim: false,
      quiet: true,
    } as const;
    const { files } = await transpile(service.bytes, options);
    for (const [name, bytes] of Object.entries(files)) {
      if (!name.endsWith(".d.ts")) writeFileSync(join(folder, name.replace(/\.js$/, ".mjs")), bytes);
    }
  });
}

async function compileModules(folder: string, maxMemory: number): Promise<ThreadSetup["modules"]> {
  // QuickJS needs a feature that later versions have by default.
  if (Number.parseInt(process.versions.node, 10) < 21) setFlagsFromString("--experimental-wasm-extended-const");
  const { compile } = (globalThis as unknown as { WebAssembly: { compile(bytes: Uint8Array): Promise<object> } })
    .WebAssembly;
  const names = readdirSync(folder).filter((name) => name.endsWith(".wasm"));
  const limited = (name: string): Uint8Array => withMemoryLimit(readFileSync(join(folder, name)), maxMemory);
  const modules = names.map(async (name) => [name, await compile(limited(name))] as const);
  return new Map(await Promise.all(modules));
}

/** Runs the same service.wasm without wasmtime: jco turns it into core modules, and imports.ts is its WASI. */
export async function prepareForNode(
  service: BuiltService,
  reuse: number,
  limits: Limits = DEFAULT_LIMITS,
): Promise<Launch> {
  const refuse = (error: unknown): never => {
    throw new UserError(`Node cannot run ${shownPath(service.path)}: ${messageOf(error)}`);
  };
  const folder = await transpile(service).catch(refuse);
  const modules = await compileModules(folder, limits.maxMemory).catch(refuse);
  // Held in memory, since the cache may drop the folder before the last thread starts.
  const glue = readFileSync(join(folder, "service.mjs"), "utf8");

  return async (address, env) => {
    const pool = new ThreadPool(MOST_THREADS, limits.timeout, () => {
      const network = openNetworkLine();
      const workerData: ThreadSetup = { glue, modules, env, reuse, network };
      const options = { workerData, transferList: [network.port] };
      const thread = new RequestThread(siblingScript("thread", import.meta.url), options);
      thread.wake = () => wake(network);
      return thread;
    });
    await pool.warmUp().catch(refuse);
    const server = await startHttpServer(address, {
      bodyLimitSetting: () => env.MIK_MAX_BODY_SIZE,
      answer: (request) => pool.answer(request),
    });
    return {
      address: server.address,
      runtime: `Node ${process.versions.node}, pid ${process.pid}`,
      failed: new Promise(() => {}),
      async stop(drainTime) {
        const giveUpAt = Date.now() + drainTime;
        await server.stop(drainTime);
        await pool.close(giveUpAt - Date.now());
      },
    };
  };
}
