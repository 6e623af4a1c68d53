import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { current, folderFor } from "../checkout.ts";
import { baselineBuilds, type Contender, honoBuilds, httpWorld, ourBuilds } from "../contenders.ts";

/** Builds an entry file with `mik build`. */
export const buildService = (entry: string, ...flags: string[]): string => current.build(entry, flags);

async function buildFloor(): Promise<string> {
  const folder = folderFor("floor");
  const binary = await parse(readFileSync(join(import.meta.dirname, "floor.wat"), "utf8"));
  const wasm = join(folder, "service.wasm");
  const { _addPreopen } = await import("@bytecodealliance/preview2-shim/filesystem");
  _addPreopen("/", "/");
  writeFileSync(wasm, await componentNew(await componentEmbed({ binary, witPath: httpWorld(folder, "0.2.12") })));
  return wasm;
}

export const contenders: Contender[] = [
  ...honoBuilds("bench/http/hono.ts"),
  ...ourBuilds("bench/http/mik.ts"),
  ...baselineBuilds("bench/http/mik.ts"),
  { id: "floor", name: "floor", role: "floor", checkout: current, build: buildFloor },
];
