import { isAtLeast } from "../toolchain/version.ts";
import { DEFAULT_LIMITS, type Limits } from "./limits.ts";

export interface WasmtimeTuning extends Partial<Limits> {
  /** How many requests one instance answers. */
  reuse?: number | undefined;
  /** False where the terabytes of address space that the pooling allocator reserves are refused. */
  pooling?: boolean | undefined;
  /** How many files and sockets wasmtime may hold. */
  openFiles?: number | undefined;
  /** The component imports wasi:config/store. It gets an empty one, so its settings come from the environment. */
  configStore?: boolean | undefined;
}

/**
 * wasmtime starts 1,000 requests at once, but stops counting one when its response begins, so the pool leaves as much
 * room again for those that still stream or work. Each instance may need several memories, tables and core instances.
 */
const POOLED_INSTANCES = 2000;
const MOST_CONNECTIONS = 49_152;
/** The default holds 700 calls on QuickJS, which a recursive schema can use up on JSON within the nesting limit. */
const WASM_STACK = 3 * 2 ** 20;
const HOST_STACK = 2 ** 19;

export const canReuseInstances = (version: string): boolean => isAtLeast(version, "42.0.0");

/** Before this, a timeout cost each request a thread and up to 50 ms, and a busy request never gave way to another. */
export const sharesTimeBetweenRequests = (version: string): boolean => isAtLeast(version, "39.0.0");

/** wasmtime exits if it runs out of files as it accepts a connection, so a quarter are left for outgoing calls. */
const connectionLimit = (openFiles: number): number => Math.min(MOST_CONNECTIONS, Math.floor(0.75 * openFiles));

function poolOptions(version: string): string[] {
  return [
    "pooling-allocator=y",
    `pooling-total-component-instances=${POOLED_INSTANCES}`,
    `pooling-total-stacks=${POOLED_INSTANCES}`,
    `pooling-total-memories=${2 * POOLED_INSTANCES}`,
    `pooling-total-tables=${8 * POOLED_INSTANCES}`,
    `pooling-total-core-instances=${100 * POOLED_INSTANCES}`,
    // Resetting resident pages is cheaper than faulting them in again for each request.
    "pooling-table-keep-resident=1048576",
    "pooling-async-stack-keep-resident=262144",
    // Without the scan for dirty pages, all that is kept resident would be rewritten after each request.
    ...(isAtLeast(version, "42.0.0") ? ["pooling-memory-keep-resident=33554432", "pooling-pagemap-scan=auto"] : []),
  ];
}

/** An instance that has run out of memory is ended, since its garbage would fail the next request too. */
const reuseFlags = (reuse: number): string[] => [
  "--max-instance-reuse-count",
  String(reuse),
  "-W",
  "trap-on-grow-failure=y",
];

/** The flags of `wasmtime compile`. `wasmtime serve` refuses code that was compiled for another choice of timeout. */
export function compileFlags({ timeout = DEFAULT_LIMITS.timeout }: WasmtimeTuning = {}): string[] {
  return timeout > 0 ? ["-W", "epoch-interruption=y"] : [];
}

/** The flags of `wasmtime serve`, less the address, the service's own variables and the file. */
export function wasmtimeFlags(version: string, tuning: WasmtimeTuning = {}): string[] {
  const { reuse = 1, pooling = true, openFiles = Number.POSITIVE_INFINITY } = tuning;
  const { timeout = DEFAULT_LIMITS.timeout, maxMemory = DEFAULT_LIMITS.maxMemory } = tuning;
  return [
    ...["-S", tuning.configStore ? "cli,config" : "cli"],
    // A prefix would break the service's JSON log lines.
    "--no-logging-prefix",
    ...["-W", `max-wasm-stack=${WASM_STACK}`, "-W", `async-stack-size=${WASM_STACK + HOST_STACK}`],
    // So that QuickJS uses that stack, and throws a RangeError before it is full.
    ...["--env", `MIK_WASM_STACK_SIZE=${WASM_STACK}`],
    ...["-W", `max-memory-size=${maxMemory}`],
    // wasmtime ends a stream that times out as if it were whole, so the bridge is told when to break it off first.
    ...(timeout > 0 ? ["-W", `timeout=${timeout}ms`, "--env", `MIK_TIMEOUT_MS=${timeout}`] : []),
    ...["-O", pooling ? poolOptions(version).join(",") : "pooling-allocator=n"],
    // The default is 1,000, idle ones included. Earlier versions have no limit.
    ...(isAtLeast(version, "46.0.0") ? ["--max-concurrent-connections", String(connectionLimit(openFiles))] : []),
    ...(reuse > 1 && canReuseInstances(version) ? reuseFlags(reuse) : []),
  ];
}
