import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { serveComponent } from "../support/hosts.ts";
import { buildOnce } from "../support/targets.ts";
import { APP } from "./helpers.ts";

const REQUESTS = 1000;
const MOST_ROUNDS = 8;
const PART = "a".repeat(30_000);

const residentMegabytes = (pid) =>
  Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;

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
    let mostServed = 0;
    async function memoryAfterRound() {
      for (let count = 0; count < REQUESTS; count++) {
        const init = { method: "POST", headers: { "x-part": PART }, body: PART };
        const response = await fetch(`${service.url}/engine/mirror?${PART}`, init);
        expect((await response.text()).length).toBe(PART.length + 2);
        mostServed = Math.max(mostServed, Number(response.headers.get("x-served")));
      }
      return residentMegabytes(service.pid);
    }
    // Keeping any one part would add 29 MB in every round. The collector's heap grows in a few steps and then stays.
    const readings = [await memoryAfterRound(), await memoryAfterRound()];
    const lastGrowth = () => readings.at(-1) - readings.at(-2);
    while (lastGrowth() >= 8 && readings.length < MOST_ROUNDS) readings.push(await memoryAfterRound());
    expect(lastGrowth(), `${readings}`).toBeLessThan(8);
    expect(mostServed, "the requests that one instance served").toBeGreaterThan(REQUESTS / 4);
  },
);
