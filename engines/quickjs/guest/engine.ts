import { log } from "../../../sdk/core/log.ts";
import type { HttpResponse } from "../../../sdk/core/response.ts";
import type { Engine } from "../../wasi/handler.ts";
import { hasPendingWork, turn } from "../../wasi/loop.ts";
import { reserveHeadroom } from "./headroom.ts";
import { drainJobs, installPromise, takeUnhandledRejections } from "./promise.ts";

export function installEngine(): void {
  installPromise((error) => log.error("A microtask threw", { error }));
  // The engine's helpers for component-model async, whose code the build takes out.
  Reflect.deleteProperty(globalThis, "wit");
  // The default of 10 is often used up inside a library.
  Error.stackTraceLimit = 30;
}

/** The module that `loading` gives. esbuild cannot lower a top-level `await`, but it can a module loaded this way. */
export function finishLoading<Module>(loading: Promise<Module>): Module {
  let outcome: PromiseSettledResult<Module> | undefined;
  Promise.allSettled([loading]).then(([settled]) => {
    outcome = settled;
  });
  drainJobs();
  if (outcome?.status === "fulfilled") return outcome.value;
  throw outcome?.reason ?? new Error("A top-level await waits for a timer or a call, which run only during a request");
}

export const engine: Engine = {
  prepareSnapshot() {
    drainJobs();
    takeUnhandledRejections();
    reserveHeadroom();
  },
  drain() {
    drainJobs();
    const reasons = takeUnhandledRejections();
    if (reasons) for (const error of reasons) log.error("A promise was rejected, and nothing awaited it", { error });
  },
  settle(pending, finish) {
    let response: HttpResponse | undefined;
    pending.then((value) => {
      response = value;
    });
    for (drainJobs(); !response && hasPendingWork(); drainJobs()) turn();
    return finish(response);
  },
};
