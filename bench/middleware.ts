// What middleware adds to a request on a fresh instance, beside the same route without it.
import { execFileSync } from "node:child_process";
import { generateKeyPairSync, type KeyObject, randomBytes } from "node:crypto";
import { join } from "node:path";
import { SignJWT } from "jose";
import { mikCli, serveComponent } from "../test/support/hosts.ts";
import { tempDir } from "../test/support/process.ts";
import { printTable } from "./measure.ts";

const ROUNDS = 40;
const MEGABYTE = `?size=${2 ** 20}`;

const secret = randomBytes(32).toString("hex");
const rsa = generateKeyPairSync("rsa", { modulusLength: 2048 });
const ec = generateKeyPairSync("ec", { namedCurve: "P-256" });
const pem = (key: KeyObject): string => `${key.export({ type: "spki", format: "pem" })}`;
const env = { HS256: secret, RS256: pem(rsa.publicKey), ES256: pem(ec.publicKey) };

interface Case {
  name: string;
  path: string;
  /** The same route without the middleware. */
  bare: string;
  token?: string;
}

async function jwtCase(alg: string, key: KeyObject | Uint8Array): Promise<Case> {
  const token = await new SignJWT({ sub: "ada" }).setProtectedHeader({ alg }).setExpirationTime("1h").sign(key);
  return { name: `jwt, ${alg}`, path: `/${alg}`, bare: "/plain", token };
}

const cases: Case[] = [
  await jwtCase("HS256", Buffer.from(secret)),
  await jwtCase("RS256", rsa.privateKey),
  await jwtCase("ES256", ec.privateKey),
  { name: "requestId, secureHeaders, cors", path: "/headers", bare: "/plain" },
  { name: "etag, 1 KB", path: "/etag?size=1024", bare: "/large?size=1024" },
  { name: "etag, 1 MB", path: `/etag${MEGABYTE}`, bare: `/large${MEGABYTE}` },
];

async function timeRequest(url: string, token = "none"): Promise<number> {
  const start = performance.now();
  const response = await fetch(url, { headers: { authorization: `Bearer ${token}` } });
  await response.arrayBuffer();
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return performance.now() - start;
}

async function measure(url: string, { name, path, bare, token }: Case): Promise<(string | number)[]> {
  let without = Number.POSITIVE_INFINITY;
  let behind = Number.POSITIVE_INFINITY;
  for (let round = 0; round < ROUNDS; round++) {
    without = Math.min(without, await timeRequest(url + bare, token));
    behind = Math.min(behind, await timeRequest(url + path, token));
  }
  return [name, without, behind, behind - without, behind / without];
}

for (const engine of process.argv.length > 2 ? process.argv.slice(2) : ["starlingmonkey", "quickjs"]) {
  const out = tempDir();
  const entry = join(import.meta.dirname, "middleware/app.ts");
  execFileSync(process.execPath, [mikCli, "build", entry, "--out", out.path, "--engine", engine], { stdio: "pipe" });
  const service = await serveComponent(join(out.path, "service.wasm"), { host: "wasmtime", env });
  try {
    const rows: (string | number)[][] = [];
    for (const one of cases) rows.push(await measure(service.url, one));
    printTable(`${engine}: the fastest of ${ROUNDS} requests, ms`, ["", "without", "with", "added", "ratio"], rows);
  } finally {
    await service.stop();
    out.remove();
  }
}
