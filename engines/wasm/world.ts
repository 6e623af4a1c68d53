import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { packageRoot } from "../../scripts/package.ts";

export const WASI_VERSION = "0.2.12";

/** The worlds of wit/worlds.wit. */
export type WorldPart = "bridge" | "handler" | "fused" | "outbound";

export const witFile = (name: string): string => join(packageRoot, "wit", name);

/** Writes a WIT folder whose one world has `parts`, with the WASI definitions from jco's package. */
export function writeWorld(folder: string, parts: readonly WorldPart[]): string {
  const jco = dirname(createRequire(import.meta.url).resolve("@bytecodealliance/jco"));
  const deps = join(folder, "deps");
  mkdirSync(deps, { recursive: true });
  cpSync(join(jco, "../lib/wit/builtin", WASI_VERSION), deps, { recursive: true });
  for (const name of ["core.wit", "worlds.wit"]) {
    // mik:core names WASI 0.2.0, which every 0.2 release satisfies.
    writeFileSync(join(deps, name), readFileSync(witFile(name), "utf8").replaceAll("@0.2.0;", `@${WASI_VERSION};`));
  }
  const lines = parts.map((part) => `include mik:worlds/${part};`);
  writeFileSync(join(folder, "world.wit"), `package mik:build;\n\nworld component {\n  ${lines.join("\n  ")}\n}\n`);
  return folder;
}
