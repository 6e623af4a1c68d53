import { readVariable } from "../../../bridge/wasi.ts";
import { internalError } from "../../../protocol/problems.ts";
import { log } from "../../../sdk/core/log.ts";
import type { Engine } from "../../wasi/handler.ts";
import { dropPendingWork, hasPendingWork, turn } from "../../wasi/loop.ts";
import { setScope } from "../../wasi/system.ts";
import { local, trackRejections } from "./native.ts";

const runJobs = /* @__PURE__ */ local<() => void>("runJobs");
const setStackLimit = /* @__PURE__ */ local<(bytes: number) => void>("setStackLimit");

/** The rejected promises that nothing has been attached to, with their reasons. */
const unhandled = /* @__PURE__ */ new Map<object, unknown>();

export function installEngine(): void {
  trackRejections((promise, reason, isHandled) => {
    if (isHandled) unhandled.delete(promise);
    else unhandled.set(promise, reason);
  });
  // The default of 10 is often used up inside a library.
  Error.stackTraceLimit = 30;
}

function drainJobs(): void {
  for (;;) {
    try {
      runJobs();
      return;
    } catch (error) {
      log.error("A microtask threw", { error });
    }
  }
}

/** wasmtime's default for `max-wasm-stack`, which Spin and wasmCloud keep. */
const DEFAULT_HOST_STACK = 512 * 1024;
/** On x86-64 a call takes about 600 bytes of the host's stack for 260 of the engine's. The rest is a margin. */
const HOST_BYTES_PER_BYTE = 2.75;
/** The engine's stack is the first MiB of its memory. Some of its functions use a little without checking. */
const LARGEST_STACK_LIMIT = 960 * 1024;

let hasStackLimit = false;

/**
 * QuickJS throws a `RangeError` when it has used too much of its own stack. The host has a second stack, for the
 * machine's frames, and traps when that is full. So the limit is set to be reached first.
 */
function limitStack(): void {
  hasStackLimit = true;
  const hostStack = Number(readVariable("MIK_WASM_STACK_SIZE")) || DEFAULT_HOST_STACK;
  setStackLimit(Math.min(hostStack / HOST_BYTES_PER_BYTE, LARGEST_STACK_LIMIT));
}

export const engine: Engine = {
  guard: (handle) => (data) => {
    try {
      if (!hasStackLimit) limitStack();
      return handle(data);
    } catch (error) {
      // With no room even for an error, the engine throws `null`.
      log.error("The request could not be answered", { error: error ?? new Error("out of memory") });
      dropPendingWork();
      setScope(undefined);
      return internalError(data.path);
    }
  },
  drain() {
    drainJobs();
    if (unhandled.size === 0) return;
    const reasons = [...unhandled.values()];
    unhandled.clear();
    for (const error of reasons) log.error("A promise was rejected, and nothing awaited it", { error });
  },
  settle(pending, finish) {
    let outcome: Awaited<typeof pending> | undefined;
    let failure: { error: unknown } | undefined;
    pending.then(
      (value) => {
        outcome = value as Awaited<typeof pending>;
      },
      (error) => {
        failure = { error };
      },
    );
    for (drainJobs(); outcome === undefined && !failure && hasPendingWork(); drainJobs()) turn();
    if (failure) throw failure.error;
    return finish(outcome);
  },
};
