import { reserveHeadroom } from "../../../bridge/headroom.ts";
import { log } from "../../core/log.ts";
import type { HttpResponse } from "../../core/response.ts";
import type { Engine } from "../wasi/handler.ts";
import { hasPendingWork, turn } from "../wasi/loop.ts";
import { currentScope } from "../wasi/system.ts";
import { drainJobs, installPromise } from "./promise.ts";

export function installEngine(): void {
  installPromise(
    () => !currentScope(),
    (error) => log.error("A microtask threw", { error }),
  );
  // The default of 10 is often used up inside a library.
  Error.stackTraceLimit = 30;
}

export const engine: Engine = {
  prepareSnapshot() {
    drainJobs();
    reserveHeadroom();
  },
  drain: drainJobs,
  settle(pending, finish) {
    let response: HttpResponse | undefined;
    pending.then((value) => {
      response = value;
    });
    for (drainJobs(); !response && hasPendingWork(); drainJobs()) turn();
    return finish(response);
  },
};
