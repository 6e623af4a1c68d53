// Sends a bounded mix of good and bad requests to two replicas of the starter with one sidecar on SQLite, all on
// loopback, and kills each of the three once. Exits with 1 if a write is lost, an answer is wrong or memory grows.
// Arguments go to `mik build`; BENCH_SCALE scales the number of requests.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { serveComponent } from "../test/support/hosts.ts";
import { freePort, root, start, tempDir, waitFor } from "../test/support/process.ts";
import { seeded } from "../test/support/random.ts";
import { buildService } from "./http/contenders.ts";
import { memoryOf } from "./load.ts";
import { printTable } from "./measure.ts";

const REQUESTS = 100_000 * Number(process.env.BENCH_SCALE ?? 1);
const CLIENTS = 8;
const TIME_LIMIT = 20 * 60_000;
/** How much more memory a part may hold at the end than after its warm-up. */
const ALLOWED_GROWTH = 1.25;

const data = tempDir();
const port = await freePort();
const env = { MIKCAR_URL: `http://127.0.0.1:${port}`, SIDECAR_TOKEN: "soak-token" };
const wasm = buildService("handler/src/app.ts", ...process.argv.slice(2));

async function startSidecar() {
  const flags = [
    "--sql",
    "--port",
    `${port}`,
    "--data-dir",
    data.path,
    "--migrations",
    join(root, "handler/migrations"),
  ];
  const sidecar = start(process.execPath, [join(root, "lib/mikcar/cli.js"), ...flags], {
    env: { ...env, DATABASE_URL: undefined },
  });
  await waitFor("the sidecar", async () => (await fetch(`${env.MIKCAR_URL}/ready`)).ok);
  return { url: env.MIKCAR_URL, pid: sidecar.pid, stop: sidecar.stop };
}

const startReplica = () => serveComponent(wasm, { host: "wasmtime", env });
const starters = [startReplica, startReplica, startSidecar];
const parts = await Promise.all(starters.map((startPart) => startPart()));
type Part = (typeof parts)[number];

const random = seeded(1);
const acknowledged: { id: string; name: string }[] = [];
const counts = { sent: 0, answered: 0, "failed while a part was down": 0, wrong: 0, lost: 0 };
/** Odd while a part is down. */
let phase = 0;

/** A request, its status, and text that only the answer to this very request has. */
function nextCase(serial: number): [path: string, body: string | undefined, status: number, own: string] {
  const known = acknowledged.length > 0 ? random.pick(acknowledged) : undefined;
  const name = `user-${serial}`;
  const choice = random.int(0, 9);
  if (!known || choice < 2) return ["/users", JSON.stringify({ name, email: `${name}@example.com` }), 201, `"${name}"`];
  if (choice < 5) return [`/users/${known.id}`, undefined, 200, `"${known.name}"`];
  if (choice === 5) return [`/users?email=${known.name}@example.com`, undefined, 200, known.id];
  if (choice === 6) return ["/users", JSON.stringify({ name, email: `${known.name}@example.com` }), 409, "is taken"];
  if (choice === 7) return [`/users?${name}=1`, undefined, 400, name];
  const spaces = serial % 500;
  return choice === 8
    ? ["/users", `${" ".repeat(spaces)}x`, 400, `column ${spaces + 1}"`]
    : [`/${name}`, undefined, 404, "Route not found"];
}

async function sendOne(): Promise<void> {
  const serial = counts.sent++;
  const [path, body, status, own] = nextCase(serial);
  const phaseBefore = phase;
  const init = { signal: AbortSignal.timeout(60_000), ...(body && { method: "POST", body: Buffer.from(body) }) };
  const answer = await fetch((parts[serial % 2] as Part).url + path, init)
    .then(async (response) => ({ status: response.status, text: await response.text() }))
    .catch((error) => ({ status: 0, text: `${error}` }));
  if (answer.status === status && answer.text.includes(own)) {
    counts.answered++;
    if (status === 201) acknowledged.push(JSON.parse(answer.text));
  } else if ((answer.status === 0 || answer.status === 503) && (phase % 2 === 1 || phase !== phaseBefore)) {
    counts["failed while a part was down"]++;
    await sleep(20);
  } else {
    counts.wrong++;
    console.error(`${path}: expected ${status} with ${own}, got ${answer.status} ${answer.text}`);
  }
}

const memory: number[][] = [];
const began = Date.now();
const isRunning = (share: number): boolean => counts.sent < REQUESTS * share && Date.now() - began < TIME_LIMIT;

/** Kills each part in the first half, so that the second shows its memory undisturbed. */
async function supervise(): Promise<void> {
  for (let tenth = 1; tenth <= 10; tenth++) {
    while (isRunning(tenth / 10)) await sleep(50);
    const victim = parts[tenth - 1];
    if (tenth >= 5) memory.push(parts.map(({ pid }) => memoryOf(pid, "VmRSS")));
    if (!victim) continue;
    phase++;
    process.kill(victim.pid, "SIGKILL");
    await victim.stop();
    parts[tenth - 1] = await (starters[tenth - 1] as () => Promise<Part>)();
    phase++;
  }
}

async function countLost(): Promise<number> {
  const stored = new Map<string, string>();
  for (let next: string | undefined = "?sort=id&limit=100"; next; ) {
    const page = (await (await fetch(`${parts[0]?.url}/users${next}`)).json()) as {
      data: typeof acknowledged;
      meta: { next?: string };
    };
    for (const { id, name } of page.data) stored.set(id, name);
    next = page.meta.next;
  }
  return acknowledged.filter(({ id, name }) => stored.get(id) !== name).length;
}

try {
  const client = async (): Promise<void> => {
    while (isRunning(1)) await sendOne();
  };
  await Promise.all([supervise(), ...Array.from({ length: CLIENTS }, client)]);
  const seconds = Math.round((Date.now() - began) / 1000);
  counts.lost = await countLost();
  console.table({ ...counts, "acknowledged writes": acknowledged.length, seconds });
  const rows = ["replica 1", "replica 2", "sidecar"].map((name, part) => [
    name,
    ...memory.map((reading) => reading[part]?.toFixed(0) ?? ""),
  ]);
  printTable("Resident MB", ["after", "50%", "60%", "70%", "80%", "90%", "100%"], rows);
  const hasGrown = parts.some(
    (_, part) => (memory.at(-1)?.[part] as number) > ALLOWED_GROWTH * (memory[0]?.[part] as number),
  );
  if (counts.wrong > 0 || counts.lost > 0 || counts.sent < REQUESTS || hasGrown) process.exitCode = 1;
} finally {
  await Promise.all(parts.map((part) => part.stop()));
  data.remove();
}
