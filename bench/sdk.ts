// How the SDK scales with an app: routing time, size, type-checking time, rebuild time and text conversion.
import { execFileSync } from "node:child_process";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { serveComponent } from "../test/support/hosts.ts";
import { root } from "../test/support/process.ts";
import { buildService } from "./http/contenders.ts";
import { largeJson } from "./http/scenarios.ts";
import { median, runWrk } from "./load.ts";
import { printTable } from "./measure.ts";

const ROUNDS = 3;
const ENGINES = ["starlingmonkey", "quickjs"];
const folder = join(root, ".cache/bench/generated");
mkdirSync(folder, { recursive: true });

/** `chained` routes go in one statement; StarlingMonkey cannot parse a very long chain. */
function writeApp(name: string, count: number, route: (index: number) => string, chained = 50): string {
  const routes = Array.from({ length: count }, (_, index) => `${index % chained === 0 ? ";app" : ""}${route(index)}`);
  const lines = ['import { ok, routes, z } from "mik-sdk";', "const app = routes()", ...routes, ";export default app;"];
  writeFileSync(join(folder, name), lines.join("\n"));
  return join(".cache/bench/generated", name);
}

function secondsOf(work: () => unknown): number {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

async function routing(): Promise<void> {
  const counts = [10, 1000];
  const rows: (string | number)[][] = [];
  for (const engine of ENGINES) {
    for (const reuse of [1, 128]) {
      const services = [];
      for (const count of counts) {
        const entry = writeApp(
          `routes-${count}.ts`,
          count,
          (index) => `.get("/r${index}/{id}", ({ path }) => ok(path))`,
        );
        const service = await serveComponent(buildService(entry, "--engine", engine), { host: "wasmtime", reuse });
        services.push({ service, url: `${service.url}/r${count - 1}/7`, rates: [] as number[] });
      }
      for (let round = 0; round < ROUNDS; round++) {
        for (const { url, rates } of services) rates.push((await runWrk(url, { seconds: 2, connections: 8 })).rate);
      }
      await Promise.all(services.map(({ service }) => service.stop()));
      const [few = 0, many = 0] = services.map(({ rates }) => median(rates));
      rows.push([`${engine}, ${reuse === 1 ? "fresh" : "reused"}`, few.toFixed(0), many.toFixed(0), many / few]);
    }
  }
  printTable("The last of N routes: requests a second", ["", "10", "1,000", "ratio"], rows);
}

function buildTimes(): void {
  writeApp(
    "typed.ts",
    200,
    (index) => {
      const spec = `{ path: z.object({ id: z.int() }), query: z.object({ page: z.int().default(1) }), body: z.object({ name${index}: z.string() }), returns: z.object({ id: z.int(), name: z.string() }) }`;
      return `.put("/r${index}/{id}", ${spec}, ({ path, query, body }) => ok({ id: path.id + query.page, name: body.name${index} }))`;
    },
    200,
  );
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: "nodenext", types: ["node"] };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["typed.ts"] }));
  const check = () =>
    execFileSync(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "-p", folder], { stdio: "inherit" });
  const rebuild = (engine: string) => () =>
    buildService(
      writeApp("edited.ts", 1, () => `.post("/", { body: z.object({ a: z.email() }) }, () => ok(${Math.random()}))`),
      "--engine",
      engine,
    );
  const works = [
    ["tsc on 200 typed routes", check] as const,
    ...ENGINES.map((engine) => [`rebuild after an edit, ${engine}`, rebuild(engine)] as const),
  ];
  const rows = works.map(([name, work]) => [name, median(Array.from({ length: ROUNDS }, () => secondsOf(work)))]);
  printTable("Build times", ["", "seconds"], rows);
}

async function textConversion(): Promise<void> {
  const service = await serveComponent(buildService("bench/http/inside.ts", "--engine", "quickjs"), {
    host: "wasmtime",
  });
  const response = await fetch(service.url, { method: "POST", body: new Uint8Array(largeJson) });
  const { utf8, json } = (await response.json()) as { utf8: number; json: number };
  await service.stop();
  printTable(
    "1 MB of non-ASCII JSON on QuickJS, in and out, in ms",
    ["UTF-8", "parse and stringify", "ratio"],
    [[utf8, json, utf8 / json]],
  );
}

function sizes(): void {
  const entry = writeApp(
    "small.ts",
    1,
    () => '.post("/", { body: z.object({ name: z.string().min(1), email: z.email() }) }, ({ body }) => ok(body))',
  );
  const megabytes = (...flags: string[]): number => statSync(buildService(entry, ...flags)).size / 1e6;
  const rows = ENGINES.map((engine) => [
    engine,
    megabytes("--engine", engine),
    megabytes("--engine", engine, "--fuse"),
  ]);
  printTable("One route with a Zod schema, in MB", ["", "composed", "fused"], rows);
}

await routing();
sizes();
buildTimes();
await textConversion();
