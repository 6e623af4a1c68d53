import { join } from "node:path";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import type { ComponentJob } from "../../job.ts";
import { link } from "../../wasm/link.ts";
import { parseModule, stackTopOf } from "../../wasm/module.ts";
import { joinRuns, withPrefault } from "../../wasm/prefault.ts";
import { writeWorld } from "../../wasm/world.ts";
import { compileBundle } from "./bytecode.ts";
import { engineModule } from "./engine.ts";
import { glueModule } from "./glue.ts";
import { fillHoles, livePages, resetCollector } from "./heap.ts";
import { withCatchableErrors, withPaddedStack } from "./patches.ts";
import { takeSnapshot } from "./snapshot.ts";

/** Of the 32 runs of pages that a host restores, this leaves a few for the stack and for what a request allocates. */
const PREFAULTED_RUNS = 24;

export async function componentizeWithQuickJs(job: ComponentJob, folder: string): Promise<Uint8Array> {
  const { engine, addresses, natives, exports, table } = await takeSnapshot(compileBundle(job), job.tuning);
  engine.call("JS_RunGC", engine.runtime);
  if (job.tuning.includes("compact-heap")) fillHoles(engine);
  resetCollector(engine);
  const stackTop = stackTopOf(engineModule());
  const heap = { start: stackTop, end: engine.memory.length };
  const memory = engine.memory.fill(0, 0, stackTop);

  const glue = parseModule(await parse(glueModule(natives, exports)));
  let binary = link({ engine: withCatchableErrors(withPaddedStack(engineModule())), glue, addresses, table, memory });
  // The bridge writes to few enough runs of pages as it is.
  if (job.tuning.includes("prefault-pages") && !job.world.includes("bridge"))
    binary = withPrefault(binary, joinRuns(livePages(memory, heap), PREFAULTED_RUNS));
  return componentNew(await componentEmbed({ binary, witPath: writeWorld(join(folder, "wit"), job.world) }));
}
