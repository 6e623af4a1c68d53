// Whether the rate stays level when the sidecar is on another host, and wasmtime opens a connection for each call.
// It makes two network namespaces of its own, joined by a veth pair, and leaves this machine's network alone.
// BENCH_SECONDS is the length of the run (40), BENCH_PORTS narrows the service's range of ports so that a short run
// would exhaust it, and BENCH_BASELINE adds the sidecar of another checkout.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { aptTool } from "../test/support/install.ts";
import { root, start, waitFor } from "../test/support/process.ts";
import { current } from "./checkout.ts";
import { runWrk } from "./load.ts";
import { printTable } from "./measure.ts";
import { mikcarOf } from "./mikcar.ts";
import { withServers } from "./rounds.ts";

const INTERVALS = 10;
const SECONDS = Math.ceil(Number(process.env.BENCH_SECONDS ?? 40) / INTERVALS);
const TOKEN = "bench-token";
/** These exist only inside the two namespaces. */
const [SERVICE, SIDECAR] = ["10.0.0.1", "10.0.0.2"];

const ip = (command: string, pid = process.pid) =>
  execFileSync("nsenter", ["--net", "--target", `${pid}`, aptTool("ip", "iproute2"), ...command.split(" ")]);

/** How many sockets are in TIME_WAIT in the namespace of a process. */
const waitingAt = (pid: number): string =>
  /\btw (\d+)/.exec(readFileSync(`/proc/${pid}/net/sockstat`, "utf8"))?.[1] ?? "";

async function measure(wasm: string, name: string, checkout: string): Promise<void> {
  ip("link set lo up");
  const ports = Number(process.env.BENCH_PORTS);
  if (ports) writeFileSync("/proc/sys/net/ipv4/ip_local_port_range", `20000 ${20_000 + ports}`);
  await withServers(async (keep) => {
    const env = { DATABASE_URL: "memory://", MIKCAR_HOST: "0.0.0.0", PORT: "3001", SIDECAR_TOKEN: TOKEN };
    const sidecar = keep(start("unshare", ["--net", process.execPath, mikcarOf(checkout), "--sql"], { env }));
    await waitFor(
      "the second namespace",
      () => readlinkSync(`/proc/${sidecar.pid}/ns/net`) !== readlinkSync("/proc/self/ns/net"),
    );
    ip(`link add near type veth peer name far netns ${sidecar.pid}`);
    for (const [link, address, pid] of [
      ["near", SERVICE, process.pid],
      ["far", SIDECAR, sidecar.pid],
    ] as const) {
      ip(`address add ${address}/30 dev ${link}`, pid);
      ip(`link set ${link} up`, pid);
    }
    const MIKCAR_URL = `http://${SIDECAR}:3001`;
    await waitFor("the sidecar", async () => (await fetch(`${MIKCAR_URL}/ready`)).ok);
    const service = keep(await current.serve(wasm, { reuse: 128, env: { MIKCAR_URL, SIDECAR_TOKEN: TOKEN } }));

    const rows: string[][] = [];
    for (let interval = 1; interval <= INTERVALS; interval++) {
      const rate = await runWrk(service.url, { seconds: SECONDS, connections: 8 }).then(
        (load) => load.rate.toFixed(0),
        () => "requests failed",
      );
      rows.push([`${interval * SECONDS}`, rate, waitingAt(process.pid), waitingAt(sidecar.pid)]);
    }
    const header = ["after seconds", "calls/s", "TIME_WAIT at the service", "TIME_WAIT at the sidecar"];
    printTable(`${name}, in another network namespace`, header, rows);
  });
}

const [wasm, name, checkout] = process.argv.slice(2);
if (wasm && name && checkout) {
  // Only a new namespace has no link but a loopback that is down.
  if (/\bUP\b/.test(`${ip("link show")}`)) throw new Error("Run this script with no arguments");
  await measure(wasm, name, checkout);
} else {
  for (const [command, name] of [
    ["wrk", "wrk"],
    ["ip", "iproute2"],
  ] as const)
    aptTool(command, name);
  const built = current.build("bench/ports/app.ts", ["--engine", "quickjs", "--fuse"]);
  const flags = process.getuid?.() === 0 ? ["--net"] : ["--net", "--map-root-user"];
  for (const [name, checkout] of Object.entries({ mikcar: root, baseline: process.env.BENCH_BASELINE })) {
    if (!checkout) continue;
    const again = [process.execPath, ...process.execArgv, import.meta.filename, built, name, checkout];
    const { status } = spawnSync("unshare", [...flags, ...again], { stdio: "inherit" });
    if (status !== 0) throw new Error("The run failed. It needs the right to make network namespaces.");
  }
}
