// Our builds beside Hono + Zod on ComponentizeJS, each under `mik serve` and so with the same wasmtime and flags.
// BENCH_SECONDS and BENCH_ROUNDS set the length; arguments keep only the contenders whose names they match.
import { statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { findTool } from "../scripts/toolchain/index.ts";
import { type ServedComponent, serveComponent } from "../test/support/hosts.ts";
import { freePort, start, waitFor } from "../test/support/process.ts";
import { type Contender, contenders } from "./http/contenders.ts";
import { type Scenario, scenarios } from "./http/scenarios.ts";
import { type Load, median, memoryOf, microsStolen, microsUsedBy, runWrk } from "./load.ts";
import { printTable } from "./measure.ts";

const SECONDS = Number(process.env.BENCH_SECONDS ?? 1);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const CONNECTIONS = 8;
const REUSE = 128;
/** A round in which a hypervisor took more of the processors' time than this is run again, a few times at most. */
const MOST_STOLEN = 0.05;
const TRIES = 4;

type Built = Contender & { wasm: string };

/** Seconds from launching wasmtime, with no cache, to the first answer. */
async function firstStart(wasm: string): Promise<number> {
  const address = `127.0.0.1:${await freePort()}`;
  const wasmtime = (await findTool("wasmtime"))?.path ?? "wasmtime";
  const began = performance.now();
  const server = start(wasmtime, ["serve", "-S", "cli", "-C", "cache=n", "--addr", address, wasm]);
  await waitFor("the first answer", async () => (await fetch(`http://${address}/json`)).ok, 180_000);
  const seconds = (performance.now() - began) / 1000;
  await server.stop("SIGKILL");
  return seconds;
}

async function answersRightly({ url }: ServedComponent, { path, body, answer }: Scenario): Promise<boolean> {
  const init = body && { method: "POST", body: new Uint8Array(body), headers: { "content-type": "application/json" } };
  try {
    const response = await fetch(url + path, { ...init, signal: AbortSignal.timeout(20_000) });
    return Buffer.from(await response.arrayBuffer()).equals(Buffer.from(answer));
  } catch {
    return false;
  }
}

interface Round extends Load {
  /** The server's processor time for a request. */
  micros: number;
  /** The share of the machine's time that was stolen. */
  stolen: number;
}

interface Result extends Round {
  peakMemory: number;
}

/** The first quiet try, or the quietest. The rate has no say in which is kept. */
async function runRound({ url, pid }: ServedComponent, { path, body }: Scenario): Promise<Round> {
  // A large body gets too few answers in one second.
  const seconds = (body?.length ?? 0) > 100_000 ? 2 * SECONDS : SECONDS;
  let quietest: Round | undefined;
  for (let tried = 0; tried < TRIES && !(quietest && quietest.stolen <= MOST_STOLEN); tried++) {
    const [usedBefore, stolenBefore] = [microsUsedBy(pid), microsStolen()];
    const load = await runWrk(url + path, { seconds, connections: CONNECTIONS, body });
    const stolen = (microsStolen() - stolenBefore) / (seconds * 1e6 * availableParallelism());
    if (!quietest || stolen < quietest.stolen)
      quietest = { ...load, stolen, micros: (microsUsedBy(pid) - usedBefore) / (load.rate * seconds) };
  }
  return quietest as Round;
}

/** One scenario on every contender, in turns so that a noisy spell falls on all alike. */
async function measure(all: Built[], scenario: Scenario, reuse: number): Promise<Map<Built, Result>> {
  const results = new Map<Built, Result>();
  const running: { contender: Built; service: ServedComponent; loads: Round[] }[] = [];
  try {
    for (const contender of all.filter(({ role }) => role !== "floor" || scenario === scenarios[0])) {
      const service = await serveComponent(contender.wasm, { host: "wasmtime", reuse });
      running.push({ contender, service, loads: [] });
    }
    const correct: typeof running = [];
    for (const entry of running) {
      if (await answersRightly(entry.service, scenario)) correct.push(entry);
      else if (entry.contender.role === "ours")
        throw new Error(`${entry.contender.name} answers ${scenario.name} wrongly`);
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const { service, loads } of correct) loads.push(await runRound(service, scenario));
    }
    for (const { contender, service, loads } of correct) {
      const middle = (measure: keyof Round): number => median(loads.map((load) => load[measure]));
      results.set(contender, {
        rate: middle("rate"),
        p99Millis: middle("p99Millis"),
        micros: middle("micros"),
        stolen: middle("stolen"),
        peakMemory: memoryOf(service.pid, "VmHWM"),
      });
    }
  } finally {
    await Promise.all(running.map(({ service }) => service.stop()));
  }
  return results;
}

async function compare(title: string, all: Built[], reuse: number): Promise<void> {
  const columns: Map<Built, Result>[] = [];
  for (const scenario of scenarios) columns.push(await measure(all, scenario, reuse));
  const table = (heading: string, cell: (result: Result, bestPeer: number) => string): void => {
    const rows = all.map((contender) => [
      contender.name,
      ...columns.map((column) => {
        const bestPeer = Math.max(...[...column].map(([{ role }, { rate }]) => (role === "peer" ? rate : 0)));
        const result = column.get(contender);
        return result ? cell(result, bestPeer) : contender.role === "floor" ? "" : "wrong answer";
      }),
    ]);
    printTable(`${title}: ${heading}`, ["", ...scenarios.map(({ name }) => name)], rows);
  };
  table(
    "requests a second (times the faster Hono)",
    ({ rate }, bestPeer) => `${Math.round(rate)} (${(rate / bestPeer).toFixed(2)})`,
  );
  table(
    "server processor time in µs / p99 in ms / peak memory in MB",
    ({ micros, p99Millis, peakMemory }) =>
      `${Math.round(micros)} / ${p99Millis.toFixed(1)} / ${Math.round(peakMemory)}`,
  );
  const stolen = columns.flatMap((column) => [...column.values()].map((result) => Math.round(100 * result.stolen)));
  console.log(
    `Time stolen by the hypervisor: ${median(stolen)}% in the median cell, ${Math.max(...stolen)}% in the worst`,
  );
}

const wanted = process.argv.slice(2);
const built: Built[] = [];
for (const contender of contenders) {
  if (wanted.length === 0 || wanted.some((name) => contender.name.includes(name)))
    built.push({ ...contender, wasm: await contender.build() });
}

const sizes = built.map(({ wasm }) => statSync(wasm).size / 1e6);
const starts: number[] = [];
for (const { wasm } of built) starts.push(await firstStart(wasm));
const ofPeers = (values: number[]): number => Math.min(...values.filter((_, at) => built[at]?.role === "peer"));
printTable(
  "Size, and first start with nothing cached",
  ["", "MB", "MB over Hono", "seconds", "of Hono's"],
  built.map(({ name }, at) => {
    const [size = 0, seconds = 0] = [sizes[at], starts[at]];
    return [name, size, size - ofPeers(sizes), seconds, seconds / ofPeers(starts)];
  }),
);

console.log(`\nwrk -t1 -c${CONNECTIONS} on loopback; medians of ${ROUNDS} rounds of ${SECONDS} s, twice that for 1 MB`);
await compare("A fresh instance for each request", built, 1);
await compare(
  `Instances reused ${REUSE} times`,
  built.filter(({ freshOnly }) => !freshOnly),
  REUSE,
);
