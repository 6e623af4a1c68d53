// The components that the benchmarks compare: our builds, the same builds of a baseline, and Hono.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "../test/support/process.ts";
import { baseline, type Checkout, current, folderFor } from "./checkout.ts";
import { type Choice, chosen, MODES, type Mode } from "./settings.ts";

export interface Contender extends Choice {
  name: string;
  role: "ours" | "baseline" | "hono" | "floor";
  /** Whose `mik serve` runs it. */
  checkout: Checkout;
  /** Builds it, and gives the component's path. */
  build(): Promise<string>;
  /** It fails from an instance's second request on. */
  freshOnly?: boolean;
}

export const BUILDS = [
  { id: "default", name: "default", flags: [] },
  { id: "default-fused", name: "default, fused", flags: ["--fuse"], optional: true },
  { id: "quickjs", name: "quickjs", flags: ["--engine", "quickjs"], optional: true },
  { id: "quickjs-fused", name: "quickjs, fused", flags: ["--engine", "quickjs", "--fuse"] },
];

export function ourBuilds(entry: string): Contender[] {
  return BUILDS.map(({ flags, ...rest }) => ({
    ...rest,
    role: "ours",
    checkout: current,
    build: async () => current.build(entry, flags),
  }));
}

/** The baseline's own copy of `entry`, under the same ids as our builds. None without BENCH_BASELINE. */
export function baselineBuilds(entry: string): Contender[] {
  const checkout = baseline;
  if (!checkout) return [];
  return BUILDS.map(({ flags, name, ...rest }) => ({
    ...rest,
    name: `baseline ${name}`,
    role: "baseline",
    checkout,
    build: async () => checkout.build(entry, flags),
  }));
}

const WASI = join(root, "node_modules/@bytecodealliance/jco/lib/wit/builtin/0.2.12");

/** A WIT folder with a world that reads the environment and exports the incoming handler. */
export function httpWorld(folder: string, version: string): string {
  const wit = join(folder, "wit");
  cpSync(WASI, join(wit, "deps"), { recursive: true });
  for (const name of ["cli", "clocks", "filesystem", "http", "io", "random", "sockets"]) {
    const file = join(wit, "deps", `wasi-${name}`, "package.wit");
    writeFileSync(
      file,
      readFileSync(file, "utf8")
        .replaceAll("@0.2.12", `@${version}`)
        .replace(/^\s*@(?:since|deprecated)\(.*$/gm, ""),
    );
  }
  const world = `import wasi:cli/environment@${version}; export wasi:http/incoming-handler@${version};`;
  writeFileSync(join(wit, "world.wit"), `package bench:http;\nworld service { ${world} }`);
  return wit;
}

async function componentize(entry: string, id: string, glue: string, version: string): Promise<string> {
  const folder = folderFor(`${entry} ${id}`);
  const [source, wasm] = [join(folder, "app.js"), join(folder, "service.wasm")];
  const contents = `import { getEnvironment } from "wasi:cli/environment@${version}";
    import { createApp } from "./${entry}";
    const app = createApp(() => Object.fromEntries(getEnvironment()));
    ${glue}`;
  const options = { bundle: true, minify: true, format: "esm", write: false } as const;
  const { outputFiles } = await build({ ...options, stdin: { contents, resolveDir: root }, external: ["wasi:*"] });
  const code = outputFiles[0]?.text as string;
  if (existsSync(wasm) && readFileSync(source, "utf8") === code) return wasm;
  rmSync(wasm, { force: true });
  writeFileSync(source, code);
  const args = ["componentize", source, "--wit", httpWorld(folder, version), "--out", wasm];
  execFileSync(join(root, "node_modules/.bin/jco"), args, { stdio: "pipe" });
  return wasm;
}

const FETCH_EVENT = 'addEventListener("fetch", (event) => event.respondWith(app.fetch(event.request)));';
const ADAPTER = '"@bytecodealliance/jco-std/wasi/0.2.12/http/adapters/hono/server"';
const JCO_STD = `import { fire } from ${ADAPTER}; fire(app); export { incomingHandler } from ${ADAPTER};`;

/** Both ways to run Hono on ComponentizeJS. `entry` exports `createApp`, which is given a reader of the environment. */
export function honoBuilds(entry: string): Contender[] {
  const hono = (id: string, name: string, glue: string, version: string): Contender => ({
    id,
    name,
    role: "hono",
    checkout: current,
    build: () => componentize(entry, id, glue, version),
  });
  return [
    { ...hono("hono-event", "Hono, fetch event", FETCH_EVENT, "0.2.10"), freshOnly: true },
    hono("hono-jco", "Hono, jco-std", JCO_STD, "0.2.12"),
  ];
}

export type Built = Contender & { wasm: string };

export async function buildAll(contenders: Contender[]): Promise<Built[]> {
  const built: Built[] = [];
  for (const contender of contenders) built.push({ ...contender, wasm: await contender.build() });
  return built;
}

/** Each contender in each chosen mode that it can run in. */
export function inEachMode(contenders: Built[], modes = MODES): (Built & { mode: Mode })[] {
  return chosen("BENCH_MODES", modes).flatMap((mode) =>
    contenders.filter(({ freshOnly }) => mode.reuse === 1 || !freshOnly).map((contender) => ({ ...contender, mode })),
  );
}
