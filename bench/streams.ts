// Streamed responses beside Hono's under the same wasmtime, and what embedded files cost the other routes.
// BENCH_SCENARIOS takes first, rates, memory and files. BENCH_STREAM_SCALE shrinks every body, as in 0.01.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { statSync, writeFileSync } from "node:fs";
import { Agent, get } from "node:http";
import { join } from "node:path";
import type { ServedComponent } from "../test/support/hosts.ts";
import { folderFor } from "./checkout.ts";
import { type Built, buildAll, honoBuilds, ourBuilds } from "./contenders.ts";
import { median, memoryOf, microsUsedBy, runWrk } from "./load.ts";
import { printTable } from "./measure.ts";
import { CONNECTIONS, chosen, ROUNDS, SECONDS } from "./settings.ts";

const SCALE = Number(process.env.BENCH_STREAM_SCALE ?? 1);
const scaled = (count: number): number => Math.ceil(count * SCALE);
const parts = ["first", "rates", "memory", "files"].map((id) => ({ id }));
const wanted = chosen("BENCH_SCENARIOS", parts).map(({ id }) => id);

const agent = new Agent({ keepAlive: true });

/** Reads a body to its end, and throws if it is cut off. Times are in milliseconds. */
async function download(url: string): Promise<{ first: number; total: number; bytes: number }> {
  const began = performance.now();
  const [response] = await once(get(url, { agent, signal: AbortSignal.timeout(120_000) }), "response");
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}`);
  let [first, bytes] = [0, 0];
  for await (const chunk of response) {
    first ||= performance.now() - began;
    bytes += chunk.length;
  }
  return { first, total: performance.now() - began, bytes };
}

type Running = Built & { service: ServedComponent };

/** The median of each one's measurements. They take turns, so that a busy moment hits all alike. */
async function medians<Item>(items: Item[], rounds: number, measure: (item: Item) => Promise<number>) {
  const results = items.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, item] of items.entries()) results[index]?.push(await measure(item));
  }
  return results.map(median);
}

async function printFirstChunks(running: Running[]): Promise<void> {
  const paths = ["/whole", "/rows/2"];
  const pairs = running.flatMap(({ service }) => paths.map((path) => service.url + path));
  const times = await medians(pairs, scaled(200), async (url) => (await download(url)).first);
  const rows = running.map(({ name }, index) => {
    const [whole = 0, streamed = 0] = times.slice(2 * index);
    return [name, whole, streamed, streamed / whole];
  });
  printTable("Streams: ms to the first byte of the body", ["", "whole response", "first chunk", "ratio"], rows);
}

async function printRates(running: Running[]): Promise<void> {
  const bodies = [
    { title: "64 KiB blocks, MB/s", path: "blocks", count: scaled(512), unit: 65_536 / 1e6 },
    { title: "CSV rows, 1,000/s", path: "rows", count: scaled(10_000), unit: 1e-3 },
    { title: "events, 1,000/s", path: "events", count: scaled(5000), unit: 1e-3 },
  ];
  const rows = running.map(({ name }): string[] => [name]);
  for (const { path, count, unit } of bodies) {
    const sizes = new Set<number>();
    const rates = await medians(running, ROUNDS, async ({ service }) => {
      const { total, bytes } = await download(`${service.url}/${path}/${count}`);
      if (sizes.add(bytes).size > 1) throw new Error(`The bodies of /${path} differ in size: ${[...sizes]}`);
      return (count * unit * 1000) / total;
    });
    const peer = rates.find((_, index) => running[index]?.role === "hono");
    for (const [index, rate] of rates.entries())
      rows[index]?.push(rate.toFixed(1) + (peer ? ` (${(rate / peer).toFixed(1)}×)` : ""));
  }
  printTable("Streams: throughput, and its ratio to Hono's", ["", ...bodies.map(({ title }) => title)], rows);
}

async function printMemory(running: Running[]): Promise<void> {
  const rows: (string | number)[][] = [];
  const ours = running.filter(({ role }) => role === "ours");
  const runs = ours.flatMap(({ name, service }) => [
    { name: `${name}: bytes`, service, path: "blocks" },
    { name: `${name}: text`, service, path: "pages" },
  ]);
  for (const { name, service, path } of runs) {
    const samples = [memoryOf(service.pid, "VmRSS")];
    const timer = setInterval(() => samples.push(memoryOf(service.pid, "VmRSS")), 20);
    const { bytes, total } = await download(`${service.url}/${path}/${scaled(16_384)}`);
    clearInterval(timer);
    const half = samples.length >> 1;
    const peaks = [samples.slice(0, half + 1), samples.slice(half)].map((part) => Math.max(...part));
    rows.push([name, bytes / 2 ** 20, total / 1000, samples[0] as number, ...peaks]);
  }
  const header = ["", "MiB sent", "seconds", "MB before", "peak, first half", "peak, second half"];
  printTable("Streams: wasmtime's resident memory through one long body", header, rows);
}

/** 5 MB in 50 files, of which half compress and half do not. */
function writeFrontEnd(): void {
  for (let index = 0; index < 50; index++) {
    const noise = createHash("shake256", { outputLength: 100_000 }).update(`${index}`).digest();
    const script = Array.from(noise.subarray(0, 10_000), (byte) => `call(${byte});`.padEnd(10)).join("");
    writeFileSync(join(folderFor("front-end"), `${index}.${index % 2 ? "js" : "png"}`), index % 2 ? script : noise);
  }
}

async function printFileCost(running: Running[]): Promise<void> {
  writeFrontEnd();
  const rows: (string | number)[][] = [];
  for (const plain of running.filter(({ role }) => role === "ours")) {
    const wasm = (await ourBuilds("bench/streams/with-files.ts")
      .find(({ id }) => id === plain.id)
      ?.build()) as string;
    const service = await plain.checkout.serve(wasm, {});
    try {
      if ((await download(`${service.url}/1.js`)).bytes !== 100_000) throw new Error("The files are not served");
      const [without = 0, beside = 0] = await medians([plain.service, service], ROUNDS, async ({ url, pid }) => {
        const before = microsUsedBy(pid);
        const { requests } = await runWrk(`${url}/whole`, { seconds: SECONDS, connections: CONNECTIONS });
        return (microsUsedBy(pid) - before) / requests;
      });
      rows.push([
        plain.name,
        without,
        beside,
        beside / without,
        (statSync(wasm).size - statSync(plain.wasm).size) / 1e6,
      ]);
    } finally {
      await service.stop();
    }
  }
  const header = ["", "µs without", "µs with", "ratio", "MB added"];
  printTable("Static files: processor time of another route beside a 5 MB folder, fresh instances", header, rows);
}

// Through jco-std's adapter, Hono hangs on a streamed body of any size that matters.
const hono = honoBuilds("bench/streams/hono.ts").filter(({ id }) => id === "hono-event");
const all = [...hono, ...ourBuilds("bench/streams/mik.ts")];
const running: Running[] = [];
try {
  for (const built of await buildAll(chosen("BENCH_CONTENDERS", all)))
    running.push({ ...built, service: await built.checkout.serve(built.wasm, {}) });
  if (wanted.includes("first")) await printFirstChunks(running);
  if (wanted.includes("rates")) await printRates(running);
  if (wanted.includes("memory")) await printMemory(running);
  if (wanted.includes("files")) await printFileCost(running);
} finally {
  agent.destroy();
  await Promise.all(running.map(({ service }) => service.stop()));
}
