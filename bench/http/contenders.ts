import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { build } from "esbuild";
import { mikCli } from "../../test/support/hosts.ts";
import { root } from "../../test/support/process.ts";

export interface Contender {
  name: string;
  role: "ours" | "peer" | "floor";
  /** Builds it, and gives the component's path. */
  build(): Promise<string>;
  /** It fails from an instance's second request on. */
  freshOnly?: boolean;
}

const WASI = join(root, "node_modules/@bytecodealliance/jco/lib/wit/builtin/0.2.12");

function folderFor(name: string): string {
  const folder = join(root, ".cache/bench", name.replace(/\W+/g, "-"));
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** A WIT folder with a world that exports the incoming handler. */
function httpWorld(folder: string, version: string, imports = ""): string {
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
  writeFileSync(
    join(wit, "world.wit"),
    `package bench:http;\nworld service { ${imports} export wasi:http/incoming-handler@${version}; }`,
  );
  return wit;
}

/** Builds an entry file with `mik build`. */
export function buildService(entry: string, ...flags: string[]): string {
  const out = folderFor(`${entry} ${flags.join(" ")}`);
  execFileSync(process.execPath, [mikCli, "build", entry, "--out", out, ...flags], { cwd: root, stdio: "pipe" });
  return join(out, "service.wasm");
}

function ours(name: string, ...flags: string[]): Contender {
  return { name, role: "ours", build: async () => buildService("bench/http/mik.ts", ...flags) };
}

function hono(name: string, glue: string, version: string, imports = ""): Contender {
  async function buildPeer(): Promise<string> {
    const folder = folderFor(name);
    const [source, wasm] = [join(folder, "app.js"), join(folder, "service.wasm")];
    const stdin = { contents: `import app from "./hono.ts"; ${glue}`, resolveDir: import.meta.dirname };
    const { outputFiles } = await build({
      stdin,
      bundle: true,
      minify: true,
      format: "esm",
      external: ["wasi:*"],
      write: false,
    });
    const code = outputFiles[0]?.text as string;
    if (existsSync(wasm) && readFileSync(source, "utf8") === code) return wasm;
    writeFileSync(source, code);
    const jco = join(root, "node_modules/.bin/jco");
    execFileSync(jco, ["componentize", source, "--wit", httpWorld(folder, version, imports), "--out", wasm], {
      stdio: "pipe",
    });
    return wasm;
  }
  return { name, role: "peer", build: buildPeer };
}

async function buildFloor(): Promise<string> {
  const folder = folderFor("floor");
  const binary = await parse(readFileSync(join(import.meta.dirname, "floor.wat"), "utf8"));
  const wasm = join(folder, "service.wasm");
  const { _addPreopen } = await import("@bytecodealliance/preview2-shim/filesystem");
  _addPreopen("/", "/");
  writeFileSync(wasm, await componentNew(await componentEmbed({ binary, witPath: httpWorld(folder, "0.2.12") })));
  return wasm;
}

const ADAPTER = '"@bytecodealliance/jco-std/wasi/0.2.12/http/adapters/hono/server"';

export const contenders: Contender[] = [
  {
    ...hono(
      "Hono, fetch event",
      'addEventListener("fetch", (event) => event.respondWith(app.fetch(event.request)));',
      "0.2.10",
    ),
    freshOnly: true,
  },
  hono(
    "Hono, jco-std",
    `import { fire } from ${ADAPTER}; fire(app); export { incomingHandler } from ${ADAPTER};`,
    "0.2.12",
    "import wasi:cli/environment@0.2.12;",
  ),
  ours("default"),
  ours("default, fused", "--fuse"),
  ours("quickjs", "--engine", "quickjs"),
  ours("quickjs, fused", "--engine", "quickjs", "--fuse"),
  { name: "floor", role: "floor", build: buildFloor },
];
