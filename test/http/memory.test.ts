import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { serveComponent } from "../support/hosts.ts";
import { buildOnce } from "../support/targets.ts";
import { APP } from "./helpers.ts";

const REQUESTS = 1000;
const MOST_ROUNDS = 8;
const PART = "a".repeat(30_000);

const residentMegabytes = (pid) =>
  Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;

function isRunning(pid, thread) {
  try {
    return /\) [RD] /.test(readFileSync(`/proc/${pid}/task/${thread}/stat`, "utf8"));
  } catch {
    // The thread has ended.
    return false;
  }
}

/** A client has its answer before the instance is free. A request that came then would start a second instance. */
async function untilIdle(pid) {
  while (readdirSync(`/proc/${pid}/task`).some((thread) => isRunning(pid, thread))) await nextTurn();
}

// Reading another process's memory this way needs Linux.
it.skipIf(process.platform !== "linux").each([
  ["starlingmonkey", false],
  ["starlingmonkey", true],
  ["quickjs", false],
  ["quickjs", true],
] as const)(
  "an instance of %s (fused: %s) that is never replaced keeps nothing of its requests",
  { timeout: 240_000 },
  async (engine, fuse) => {
    const wasm = join(await buildOnce(APP, { engine, fuse }), "service.wasm");
    const service = await serveComponent(wasm, { host: "wasmtime", reuse: 1_000_000 });
    onTestFinished(() => service.stop());

    // Keeping any one part would add 29 MB in every round. The collector's heap grows in a few steps and then stays.
    let readings = [];
    const lastGrowth = () => (readings.length < 2 ? Number.POSITIVE_INFINITY : readings.at(-1) - readings.at(-2));
    for (let expected = 1; lastGrowth() >= 8 && readings.length < MOST_ROUNDS; expected++) {
      const init = { method: "POST", headers: { "x-part": PART }, body: PART };
      const response = await fetch(`${service.url}/engine/mirror?${PART}`, init);
      expect((await response.text()).length).toBe(PART.length + 2);
      await untilIdle(service.pid);
      if (Number(response.headers.get("x-served")) !== expected) {
        // Another instance answered, whose own growth would pass for a leak.
        await service.stop();
        Object.assign(service, await serveComponent(wasm, { host: "wasmtime", reuse: 1_000_000 }));
        [readings, expected] = [[], 0];
      } else if (expected % REQUESTS === 0) readings.push(residentMegabytes(service.pid));
    }
    expect(lastGrowth(), `${readings}`).toBeLessThan(8);
  },
);
