import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { root, start, waitFor } from "../support/process.ts";
import { queuesOf } from "./queue-support.ts";
import { proxyForTest } from "./services-support.ts";
import { cleanEnv, startSidecar } from "./support.ts";

const WORKER = join(root, "examples/sidecar-services/worker.ts");

it("the documented worker does jobs, sets a bad one aside, outlives an outage and stops cleanly", async () => {
  expect(readFileSync(join(root, "docs/sidecar-services.md"), "utf8")).toContain(readFileSync(WORKER, "utf8"));
  const sidecar = await startSidecar({ services: ["queue", "storage"] });
  onTestFinished(sidecar.close);
  const proxy = await proxyForTest(sidecar.url);
  const worker = start(process.execPath, ["--import", "tsx", WORKER], {
    cwd: root,
    env: { ...cleanEnv, ...sidecar.env, MIKCAR_URL: proxy.url },
  });
  onTestFinished(async () => void (await worker.stop("SIGKILL")));
  const queues = queuesOf(sidecar);
  const done = (path) => waitFor(path, async () => (await sidecar.call(`/storage/object/${path}`)).text === "HELLO");

  await queues.push("jobs", { path: "bad" });
  await queues.push("jobs", { path: "first", text: "hello" });
  await done("first");
  expect((await queues.pop("jobs.failed", { timeout: 30 })).payload).toMatchObject({ job: '{"path":"bad"}' });

  await proxy.cut();
  await waitFor("the outage to be seen", () => worker.output().includes("out of reach"));
  await queues.push("jobs", { path: "second", text: "hello" });
  await proxy.restore();
  await done("second");
  expect(await worker.stop()).toBe(0);
});
