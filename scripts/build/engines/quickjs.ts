import { readFileSync } from "node:fs";
import { join } from "node:path";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { componentize } from "componentize-qjs";
import { linkSnapshot } from "../wasm/link.ts";
import type { Import } from "../wasm/module.ts";
import { WASI_VERSION, witFile, writeWorld } from "../world.ts";
import type { ComponentJob } from "./job.ts";

const HTTP_TYPES = `wasi:http/types@${WASI_VERSION}`;
const INSECURE_SEED = `wasi:random/insecure-seed@${WASI_VERSION}`;

const TEXT_FIELDS: Record<string, string> = {
  entries: "[method]fields.entries",
  "from-list": "[static]fields.from-list",
};

/** What the engine's C library needs to tell the time and to report a crash. Files and terminals it never opens. */
const ENGINE_INTERFACES = /^wasi:(?:clocks|io|random|cli\/(?:stderr|environment))/;

/** Whether the bundle could call a function, going by whether it has the function's name at all. */
function isMentioned({ name }: Import, words: Set<string>): boolean {
  const [, kind, member = ""] = /^(?:\[(.*)\])?(?:.*\.)?(.*)$/.exec(name) ?? [];
  const word = member.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase());
  return kind === "resource-drop" || kind === "constructor" || words.has(word);
}

/** QuickJS keeps a copy of every function's source, and one more for each function around it. */
function dispensableSourceTest({
  source,
  libraryRanges = [[0, source.length]],
}: ComponentJob): (text: string) => boolean {
  const library = libraryRanges.map(([start, end]) => source.slice(start, end)).join("\0");
  const others = [...libraryRanges, [source.length]]
    .map(([start], at) => source.slice(libraryRanges[at - 1]?.[1] ?? 0, start))
    .join("\0");
  return (text) => text.length > 12 && /=>|\)\{/.test(text) && library.includes(text) && !others.includes(text);
}

export async function componentizeWithQuickJs(job: ComponentJob, folder: string): Promise<Uint8Array> {
  const intrinsics = ["mik:quickjs/text", "mik:quickjs/text-fields"].filter((name) => job.source.includes(`"${name}"`));
  const { component } = await componentize({
    witPath: writeWorld(join(folder, "snapshot"), job.world, intrinsics),
    jsSource: job.source,
    sync: true,
    // Half a megabyte smaller and twice as quick to compile; only very large JSON is slower.
    optSize: true,
  });
  const words = new Set(job.source.match(/\w+/g));
  const hasHttp = job.world.some((part) => part !== "handler");
  const binary = linkSnapshot(component, {
    intrinsics: await parse(readFileSync(witFile("quickjs.wat"), "utf8")),
    isDispensableSource: dispensableSourceTest(job),
    dropsParser: job.world.includes("bridge"),
    resolveImport(source, isFromEngine) {
      const { module, name } = source;
      if (isFromEngine)
        return ENGINE_INTERFACES.test(module) ? { module: module.replace(/@.*/, `@${WASI_VERSION}`), name } : undefined;
      if (!isMentioned(source, words) || (!hasHttp && /^wasi:http|text-fields/.test(module))) return undefined;
      return module === "mik:quickjs/text-fields" ? { module: HTTP_TYPES, name: TEXT_FIELDS[name] as string } : source;
    },
  });
  const witPath = writeWorld(join(folder, "linked"), job.world, [INSECURE_SEED]);
  return componentNew(await componentEmbed({ binary, witPath }));
}
