import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { componentEmbed, componentNew } from "@bytecodealliance/jco-transpile/wasm-tools";
import { componentize } from "componentize-qjs";
import type { ComponentJob } from "../../job.ts";
import { writeWorld } from "../../wasm/world.ts";
import { finishSnapshot } from "./quickjs-snapshot.ts";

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
  // The bundle brings its own bindings, so the engine is asked for none.
  const witPath = join(folder, "empty.wit");
  writeFileSync(witPath, "package mik:build;\n\nworld empty {}\n");
  const { component } = await componentize({
    witPath,
    jsSource: job.source,
    sync: true,
    // Half a megabyte smaller and twice as quick to compile; only very large JSON is slower.
    optSize: true,
  });
  const binary = await finishSnapshot(component, {
    isDispensableSource: dispensableSourceTest(job),
    isBridge: job.world.includes("bridge"),
  });
  return componentNew(await componentEmbed({ binary, witPath: writeWorld(join(folder, "wit"), job.world) }));
}
