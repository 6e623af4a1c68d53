import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { packageFile } from "../package-files.ts";
import { concat, name, replaceSections } from "./binary.ts";
import { unsupported } from "./module.ts";

export const WASI_VERSION = "0.2.12";

/** The worlds of wit/worlds.wit. */
export type WorldPart =
  "bridge" | "handler" | "fused" | "streaming-bridge" | "streaming-handler" | "outbound" | "config";

/** Hosts have different drafts of `wasi:config`, alike but for their names. wit/config.wit has the second. */
export const CONFIG_STORES = { spin: "0.2.0-draft-2024-09-27", wasi: "0.2.0-rc.1" } as const;
export type ConfigStore = keyof typeof CONFIG_STORES;

/** The files of wit/, each with its text. */
export const witFiles = (): [file: string, text: string][] =>
  readdirSync(packageFile("wit")).map((file) => [file, readFileSync(packageFile(`wit/${file}`), "utf8")]);

/** Adds the version to a name like `wasi:io/poll#poll`. */
export function versioned(symbol: string): string {
  const version = symbol.startsWith("mik:")
    ? "0.1.0"
    : symbol.startsWith("wasi:config")
      ? CONFIG_STORES.wasi
      : WASI_VERSION;
  return symbol.replace("#", `@${version}#`);
}

/** Writes a WIT folder whose one world has `parts`, with the WASI definitions from jco's package. */
export function writeWorld(folder: string, parts: readonly WorldPart[]): string {
  const jco = dirname(createRequire(import.meta.url).resolve("@bytecodealliance/jco"));
  const deps = join(folder, "deps");
  mkdirSync(deps, { recursive: true });
  cpSync(join(jco, "../lib/wit/builtin", WASI_VERSION), deps, { recursive: true });
  for (const [file, text] of witFiles()) {
    // mik:core names WASI 0.2.0, which every 0.2 release satisfies.
    writeFileSync(join(deps, file), text.replaceAll("@0.2.0;", `@${WASI_VERSION};`));
  }
  const lines = parts.map((part) => `include mik:worlds/${part};`);
  writeFileSync(join(folder, "world.wit"), `package mik:build;\n\nworld component {\n  ${lines.join("\n  ")}\n}\n`);
  return folder;
}

const COMPONENT_SECTION = { import: 10, export: 11 };

function renamed(component: Uint8Array, sectionId: number, from: string, to: string): Uint8Array {
  const old = concat(name(from));
  let isFound = false;
  const result = replaceSections(component, ({ id, content }) => {
    const at = id === sectionId ? Buffer.from(content).indexOf(old) : -1;
    isFound ||= at >= 0;
    return at < 0 ? undefined : [content.subarray(0, at), name(to), content.subarray(at + old.length)];
  });
  return isFound ? result : unsupported(`it has no ${from}`);
}

/** Gives the HTTP export the version that every host accepts, since some match only that one, and `store` its own. */
export function withHostNames(component: Uint8Array, parts: readonly WorldPart[], store?: ConfigStore): Uint8Array {
  const [http, config] = ["wasi:http/incoming-handler@", "wasi:config/store@"];
  const result = parts.includes("handler")
    ? component
    : renamed(component, COMPONENT_SECTION.export, http + WASI_VERSION, `${http}0.2.0`);
  return store
    ? renamed(result, COMPONENT_SECTION.import, config + CONFIG_STORES.wasi, config + CONFIG_STORES[store])
    : result;
}
