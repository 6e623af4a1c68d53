// A login through the component and the sidecar, beside the bare library in this process.
//   tsx bench/password.ts [engine...]      ROUNDS=3 for a quick run
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { hash, verify } from "@node-rs/argon2";
import { ARGON2 } from "../protocol/password-hashes.ts";
import { spawnSidecar } from "../test/sidecar/support.ts";
import { mikCli, serveComponent } from "../test/support/hosts.ts";
import { tempDir } from "../test/support/process.ts";
import { median } from "./load.ts";

const ROUNDS = Number(process.env.ROUNDS ?? 100);
/** Node compiles the sidecar's code only once it has run for a while. */
const WARM_UP_ROUNDS = 50;
const text = "correct horse battery staple";
const stored = await hash(text, { memoryCost: ARGON2.memory, timeCost: ARGON2.passes, parallelism: ARGON2.lanes });

async function timed(login: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  if ((await login()) !== true) throw new Error("The login failed");
  return performance.now() - start;
}

const agent = new Agent({ keepAlive: true });

/** Not `fetch`, whose own work in this process would add a millisecond to every login. */
async function logIn(url: string): Promise<unknown> {
  const call = request(`${url}/login`, { method: "POST", agent, headers: { "content-type": "application/json" } });
  const [response] = await once(call.end(JSON.stringify({ text, stored })), "response");
  return json(response);
}

async function measure(url: string): Promise<[bare: number, through: number]> {
  const bare: number[] = [];
  const through: number[] = [];
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    bare.push(await timed(() => verify(stored, text)));
    through.push(await timed(() => logIn(url)));
  }
  agent.destroy();
  return [median(bare.slice(WARM_UP_ROUNDS)), median(through.slice(WARM_UP_ROUNDS))];
}

const sidecar = await spawnSidecar(["--password"]);
const out = tempDir();
console.log(`| Median of ${ROUNDS} logins | Bare library, ms | Through the component, ms | Ratio |\n|---|--:|--:|--:|`);
try {
  for (const engine of process.argv.length > 2 ? process.argv.slice(2) : ["starlingmonkey", "quickjs"]) {
    const entry = join(import.meta.dirname, "password/app.ts");
    execFileSync(process.execPath, [mikCli, "build", entry, "--out", out.path, "--engine", engine], { stdio: "pipe" });
    const service = await serveComponent(join(out.path, "service.wasm"), { host: "wasmtime", env: sidecar.env });
    const [bare, through] = await measure(service.url).finally(() => service.stop());
    console.log(`| ${engine} | ${bare.toFixed(1)} | ${through.toFixed(1)} | ${(through / bare).toFixed(2)} |`);
  }
} finally {
  await sidecar.stop();
  out.remove();
}
