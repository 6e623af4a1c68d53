import type { BuiltService } from "../project/built-service.ts";
import type { Variables } from "../project/dotenv.ts";
import { UserError, warn } from "../terminal.ts";
import { findTool } from "../toolchain/index.ts";
import type { Address } from "./address.ts";

export type RuntimeName = "wasmtime" | "node";

export interface RunningService {
  address: Address;
  /** The runtime's name, version and process id. */
  runtime: string;
  /** Rejects if the runtime ends without being asked to. */
  failed: Promise<never>;
  /** Lets running requests finish, for at most `drainTime` milliseconds. */
  stop(drainTime: number): Promise<void>;
}

/** Starts a service whose slow preparation is already done. */
export type Launch = (address: Address, env: Variables) => Promise<RunningService>;

export async function prepareService(service: BuiltService, wanted?: RuntimeName, reuse = 1): Promise<Launch> {
  if (wanted !== "node") {
    const wasmtime = await findTool("wasmtime");
    if (wasmtime) return (await import("./wasmtime.ts")).prepareForWasmtime(wasmtime, service, reuse);
    if (wanted) throw new UserError('wasmtime is not available. See "mik doctor", or use --runtime node.');
    warn('wasmtime is not available, so the service runs on Node, which is much slower. See "mik doctor".');
  }
  return (await import("./node/runtime.ts")).prepareForNode(service, reuse);
}
