import { once } from "node:events";
import { join } from "node:path";
import { MessageChannel, Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import { root, waitFor } from "../support/process.ts";

test("a script goes on waiting for its answer when the previous answer's wake-up comes late", async () => {
  const { port1, port2: answers } = new MessageChannel();
  const wake = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { answers, wake, memoryLimit: 1 << 26 };
  const options = { workerData, transferList: [answers], execArgv: [] };
  const worker = new Worker(join(root, "lib/mikcar/sql/script/worker.js"), options);
  onTestFinished(async () => void (await worker.terminate()));
  const nextReport = async () => (await once(worker, "message"))[0];
  await nextReport();
  worker.postMessage({ script: "return sql.query('SELECT 1')", input: "null" });
  expect((await nextReport()).kind).toBe("call");

  const last = nextReport();
  // The second wake-up finds a sleeper only if the worker slept again after the first.
  for (const which of ["first", "second"])
    await waitFor(`the ${which} sleep`, () => Atomics.notify(wake, 0) === 1, 10_000);
  port1.postMessage('{"rows":[{"one":1}]}');
  Atomics.store(wake, 0, 1);
  Atomics.notify(wake, 0);
  expect(await last).toEqual({ kind: "done", json: '[{"one":1}]' });
});
