import { isAtLeast } from "../toolchain/version.ts";

export interface WasmtimeTuning {
  /** How many requests one instance answers. */
  reuse?: number | undefined;
  /** False where the terabytes of address space that the pooling allocator reserves are refused. */
  pooling?: boolean | undefined;
}

/** Requests that the pool can hold at once. Each may need several memories, tables and core instances. */
const CONCURRENT_REQUESTS = 1000;

export const canReuseInstances = (version: string): boolean => isAtLeast(version, "42.0.0");

function poolOptions(version: string): string[] {
  return [
    "pooling-allocator=y",
    `pooling-total-memories=${2 * CONCURRENT_REQUESTS}`,
    `pooling-total-tables=${8 * CONCURRENT_REQUESTS}`,
    `pooling-total-core-instances=${100 * CONCURRENT_REQUESTS}`,
    // Resetting resident pages is cheaper than faulting them in again for each request.
    "pooling-table-keep-resident=1048576",
    "pooling-async-stack-keep-resident=262144",
    // Without the scan for dirty pages, all that is kept resident would be rewritten after each request.
    ...(isAtLeast(version, "42.0.0") ? ["pooling-memory-keep-resident=33554432", "pooling-pagemap-scan=auto"] : []),
  ];
}

/** The flags of `wasmtime serve`, less the address, the environment and the file. */
export function wasmtimeFlags(version: string, { reuse = 1, pooling = true }: WasmtimeTuning = {}): string[] {
  return [
    ...["-S", "cli"],
    // A prefix would break the service's JSON log lines.
    "--no-logging-prefix",
    // The default holds 900 calls on QuickJS, which a recursive schema can use up on JSON within the nesting limit.
    ...["-W", "max-wasm-stack=1572864"],
    ...["-O", pooling ? poolOptions(version).join(",") : "pooling-allocator=n"],
    ...(reuse > 1 && canReuseInstances(version) ? ["--max-instance-reuse-count", String(reuse)] : []),
  ];
}

/** Those of `flags` that shape the compiled code, which `wasmtime compile` has to be given too. */
export function compileFlags(flags: string[]): string[] {
  return flags.flatMap((flag, index) => (/^-[OCW]$/.test(flag) ? [flag, flags[index + 1] as string] : []));
}
