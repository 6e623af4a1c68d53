import type { BuiltService } from "../project/built-service.ts";
import { UserError, warn } from "../terminal.ts";
import { findTool } from "../toolchain/index.ts";
import type { Launch } from "./launch.ts";
import { DEFAULT_LIMITS, type Limits } from "./limits.ts";
import { checkMemoryLimit } from "./memory-limit.ts";

export type RuntimeName = "wasmtime" | "node";

export interface ServeOptions extends Partial<Limits> {
  runtime?: RuntimeName | undefined;
  /** How many requests one instance answers. */
  reuse?: number | undefined;
}

/** Does the slow work of getting `service` ready for wasmtime or, failing that, for Node. */
export async function prepareService(service: BuiltService, options: ServeOptions = {}): Promise<Launch> {
  const { runtime, reuse = 1, timeout, maxMemory = DEFAULT_LIMITS.maxMemory } = options;
  checkMemoryLimit(service, maxMemory);
  if (runtime !== "node") {
    const wasmtime = await findTool("wasmtime");
    if (wasmtime) {
      const { prepareForWasmtime } = await import("./wasmtime.ts");
      return prepareForWasmtime(wasmtime, service, { reuse, timeout, maxMemory });
    }
    if (runtime) throw new UserError('wasmtime is not available. See "mik doctor", or use --runtime node.');
    warn('wasmtime is not available, so the service runs on Node, which is much slower. See "mik doctor".');
  }
  const { prepareForNode } = await import("./node/runtime.ts");
  return prepareForNode(service, reuse, { timeout: timeout ?? DEFAULT_LIMITS.timeout, maxMemory });
}
