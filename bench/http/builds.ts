// What a build costs apart from its requests: its size, its first start and the time to make it again.
import { mkdirSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, start, waitFor } from "../../test/support/process.ts";
import { folderFor, wasmtimePath } from "../checkout.ts";
import { BUILDS, type Built } from "../contenders.ts";
import { median } from "../load.ts";
import { printTable } from "../measure.ts";
import { ROUNDS } from "../settings.ts";

function printBesidePeers(title: string, unit: string, values: Map<Built, number>): void {
  const ratio = (value: number, isPeer: (other: Built) => boolean): number | string => {
    const peers = [...values].filter(([other]) => isPeer(other)).map(([, peerValue]) => peerValue);
    return peers.length > 0 ? value / Math.min(...peers) : "";
  };
  const rows = [...values].map(([{ id, name, role }, value]) => [
    name,
    value,
    ratio(value, (other) => role === "ours" && other.role === "hono"),
    ratio(value, (other) => role === "ours" && other.role === "baseline" && other.id === id),
  ]);
  printTable(title, ["", unit, "of Hono's", "of the baseline's"], rows);
}

export function printSizes(built: Built[]): void {
  printBesidePeers("Size", "MB", new Map(built.map((one) => [one, statSync(one.wasm).size / 1e6])));
}

/** Seconds from launching wasmtime, with no cache, to the first answer. */
async function firstStart(wasm: string): Promise<number> {
  const [address, wasmtime] = [`127.0.0.1:${await freePort()}`, await wasmtimePath()];
  const began = performance.now();
  const server = start(wasmtime, ["serve", "-S", "cli", "-C", "cache=n", "--addr", address, wasm]);
  try {
    await waitFor("the first answer", async () => (await fetch(`http://${address}/json`)).ok, 180_000);
    return (performance.now() - began) / 1000;
  } finally {
    await server.stop("SIGKILL");
  }
}

export async function printFirstStarts(built: Built[]): Promise<void> {
  const seconds = new Map<Built, number>();
  for (const one of built) seconds.set(one, await firstStart(one.wasm));
  printBesidePeers("First start, with nothing cached", "seconds", seconds);
}

/** Gives a function that edits a small project of the contender's checkout and times its build, in seconds. */
function rebuilder({ id, name, checkout }: Built): () => number {
  const project = folderFor(`rebuild ${name}`);
  const [entry, link] = [join(project, "app.ts"), join(project, "node_modules/mik-sdk")];
  mkdirSync(join(project, "node_modules"), { recursive: true });
  rmSync(link, { force: true });
  symlinkSync(checkout.root, link);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  return () => {
    const route = `.post("/", { body: z.object({ email: z.email() }) }, () => ok(${Math.random()}))`;
    writeFileSync(entry, `import { ok, routes, z } from "mik-sdk"; export default routes()${route};`);
    const began = performance.now();
    checkout.build(entry, BUILDS.find((build) => build.id === id)?.flags ?? []);
    return (performance.now() - began) / 1000;
  };
}

export function printRebuilds(built: Built[]): void {
  const runs = built
    .filter(({ role }) => role === "ours" || role === "baseline")
    .map((one) => ({ one, rebuild: rebuilder(one), seconds: [] as number[] }));
  for (let round = 0; round < ROUNDS; round++) for (const { rebuild, seconds } of runs) seconds.push(rebuild());
  printBesidePeers("Rebuild after an edit", "seconds", new Map(runs.map(({ one, seconds }) => [one, median(seconds)])));
}
