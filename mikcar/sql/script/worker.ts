// The thread that runs scripts, each in a new instance of QuickJS compiled to WebAssembly.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { JSException, type JSValueHandle, QuickJS, type QuickJSOptions } from "quickjs-wasi";
import { GUEST } from "./guest.ts";
import type { Job, Report, WorkerSetup } from "./messages.ts";

const { answers, wake, memoryLimit } = workerData as WorkerSetup;
const port = parentPort as MessagePort;
const report = (message: Report) => port.postMessage(message);

const STACK_SIZE = 400 * 1024;
const PENDING = 0;

declare const WebAssembly: { compile(bytes: Uint8Array): Promise<object> };
const wasm = await WebAssembly.compile(
  readFileSync(createRequire(import.meta.url).resolve("quickjs-wasi/quickjs.wasm")),
);

const compiler = await QuickJS.create({ wasm });
const guestCode = compiler.compile(GUEST, "mikcar");
compiler.dispose();

/** Blocks until the sidecar has run the statement. No answer means that it failed, and the script is over. */
function callDatabase(json: string): string | undefined {
  Atomics.store(wake, 0, 0);
  report({ kind: "call", json });
  // The wake-up for the previous answer may come only now.
  while (Atomics.load(wake, 0) === 0) Atomics.wait(wake, 0, 0);
  return receiveMessageOnPort(answers)?.message;
}

async function run({ script, input }: Job): Promise<Report> {
  const unhandled = new Map<number, { promise: JSValueHandle; reason: JSValueHandle }>();
  let cancelled = false;
  const options: QuickJSOptions = {
    wasm,
    memoryLimit,
    maxStackSize: STACK_SIZE,
    timezoneOffset: 0,
    interruptHandler: () => cancelled,
    onUnhandledRejection(promise, reason, isHandled) {
      // Holding the promise keeps its identity from being used again.
      if (!isHandled) unhandled.set(promise.identity, { promise: promise.dup(), reason: reason.dup() });
      else {
        for (const handle of Object.values(unhandled.get(promise.identity) ?? {})) handle.dispose();
        unhandled.delete(promise.identity);
      }
    },
  };
  const vm = await QuickJS.create(options);
  const outOfMemory: Report = {
    kind: "limit",
    message: `The script needs more than ${memoryLimit} bytes (MIKCAR_SCRIPT_MEMORY)`,
  };
  let guest: JSValueHandle | undefined;
  const threw = (reason: JSValueHandle): Report => {
    if (!guest) return outOfMemory;
    const json = vm.callFunction(guest.getProp("describe"), vm.undefined, reason).toString();
    return json === '{"message":"out of memory","name":"InternalError"}' ? outOfMemory : { kind: "threw", json };
  };

  try {
    const call = vm.newFunction("call", (request) => {
      const answer = cancelled ? undefined : callDatabase(String(request));
      cancelled = answer === undefined;
      if (answer === undefined) throw new Error("The transaction has been rolled back");
      return vm.newString(answer);
    });
    guest = vm.callFunction(vm.evalBytecode(guestCode), vm.undefined, call);
    const promise = vm.callFunction(guest.getProp("run"), vm.undefined, vm.newString(script), vm.newString(input));
    vm.executePendingJobs();
    const [rejection] = unhandled.values();
    if (rejection) return threw(rejection.reason);
    if (promise.promiseState === PENDING) {
      return { kind: "threw", json: '{"message":"The script awaits a promise that never settles"}' };
    }
    const outcome = await vm.resolvePromise(promise);
    return "value" in outcome ? { kind: "done", json: outcome.value.toString() } : threw(outcome.error);
  } catch (error) {
    if (!(error instanceof JSException)) return { kind: "limit", message: `The script broke down: ${error}` };
    return error.message === "out of memory"
      ? outOfMemory
      : { kind: "threw", json: JSON.stringify({ message: error.message }) };
  } finally {
    vm.dispose();
  }
}

port.on("message", async (job: Job) => report(await run(job)));
report({ kind: "ready" });
