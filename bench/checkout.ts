// Builds and serves with this checkout's mik, or with that of an earlier one to compare with.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { findTool } from "../scripts/toolchain/index.ts";
import { type HostOptions, type ServedComponent, serveComponent } from "../test/support/hosts.ts";
import { root } from "../test/support/process.ts";
import { SERVE_FLAGS } from "./settings.ts";

/** A folder that lasts between runs. */
export function folderFor(name: string): string {
  const folder = join(root, ".cache/bench", name.trim().replace(/\W+/g, "-"));
  mkdirSync(folder, { recursive: true });
  return folder;
}

export async function wasmtimePath(): Promise<string> {
  const wasmtime = await findTool("wasmtime");
  if (!wasmtime) throw new Error("The benchmarks need wasmtime");
  return wasmtime.path;
}

export class Checkout {
  readonly root: string;
  readonly #cli: string;

  constructor(folder: string) {
    this.root = resolve(folder);
    this.#cli = join(this.root, "lib/scripts/cli.js");
    if (!existsSync(this.#cli)) throw new Error(`Run "npm run build" in ${this.root} first`);
  }

  /** Gives the component's path. `mik build` does again only the stages whose inputs have changed. */
  build(entry: string, flags: string[]): string {
    const out = folderFor(`${this === current ? "" : this.root} ${entry} ${flags.join(" ")}`.replaceAll(root, ""));
    execFileSync(process.execPath, [this.#cli, "build", entry, "--out", out, ...flags], {
      cwd: this.root,
      stdio: "pipe",
    });
    return join(out, "service.wasm");
  }

  /** Runs `mik serve`. Every checkout gets the same wasmtime, and passes it the flags that are its own default. */
  async serve(wasm: string, options: Omit<HostOptions, "host" | "cli">): Promise<ServedComponent> {
    const shell = {
      PATH: dirname(await wasmtimePath()) + delimiter + process.env.PATH,
      // The shared cache keeps too few services for all the contenders.
      MIK_CACHE_DIR: join(dirname(wasm), "cache"),
      ...options.shell,
    };
    const flags = [...(this === current ? SERVE_FLAGS : []), ...(options.flags ?? [])];
    return serveComponent(wasm, { ...options, host: "wasmtime", cli: this.#cli, shell, flags });
  }
}

export const current: Checkout = new Checkout(root);

const { BENCH_BASELINE } = process.env;

export const baseline: Checkout | undefined = BENCH_BASELINE ? new Checkout(BENCH_BASELINE) : undefined;
