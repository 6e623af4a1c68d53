// Whether memory stays level while instances are reused: the server's resident memory as the requests go by.
// Replacing an instance would hide a leak, so the reuse count is one that is never reached.
import { once } from "node:events";
import { Agent, request } from "node:http";
import { serveComponent } from "../test/support/hosts.ts";
import { contenders } from "./http/contenders.ts";
import { type Scenario, scenarios } from "./http/scenarios.ts";
import { memoryOf } from "./load.ts";
import { printTable } from "./measure.ts";

const SCALE = Number(process.env.BENCH_SCALE ?? 1);
const CHECKPOINTS = [0.1, 0.25, 0.5, 0.75, 0.9, 1];

async function send(url: string, agent: Agent, { path, body, answer }: Scenario): Promise<void> {
  const [response] = await once(request(url + path, { agent, method: body ? "POST" : "GET" }).end(body), "response");
  let size = 0;
  for await (const chunk of response) size += chunk.length;
  if (response.statusCode !== 200 || size !== Buffer.byteLength(answer))
    throw new Error(`${path} was answered wrongly`);
}

async function memoryOver(wasm: string, count: number, mix: Scenario[]): Promise<string[]> {
  const service = await serveComponent(wasm, { host: "wasmtime", reuse: 1_000_000 });
  const agent = new Agent({ keepAlive: true });
  const readings: string[] = [];
  let sent = 0;
  try {
    for (const share of CHECKPOINTS) {
      while (sent < count * share) await send(service.url, agent, mix[sent++ % mix.length] as Scenario);
      readings.push(memoryOf(service.pid, "VmRSS").toFixed(0));
    }
  } finally {
    agent.destroy();
    await service.stop();
  }
  return readings;
}

const wanted = process.argv.slice(2);
const small = scenarios.filter(({ answer }) => answer.length < 1000);
const large = scenarios.filter(({ name }) => name === "1 MB echo");
for (const [count, kind, mix] of [
  [100_000 * SCALE, "small", small],
  [2000 * SCALE, "1 MB", large],
] as const) {
  const rows: string[][] = [];
  for (const { name, role, build } of contenders) {
    if (role !== "ours" || (wanted.length > 0 && !wanted.includes(name))) continue;
    rows.push([name, ...(await memoryOver(await build(), count, mix))]);
  }
  printTable(
    `Resident MB over ${count} ${kind} requests`,
    ["after", ...CHECKPOINTS.map((share) => `${count * share}`)],
    rows,
  );
}
