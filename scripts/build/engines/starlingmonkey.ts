import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { componentize } from "@bytecodealliance/componentize-js";
import { repackSnapshot } from "../wasm/repack.ts";
import { writeWorld } from "../world.ts";
import type { ComponentJob } from "./job.ts";

export async function componentizeWithStarlingMonkey(job: ComponentJob, folder: string): Promise<Uint8Array> {
  const sourcePath = join(folder, "bundle.js");
  writeFileSync(sourcePath, job.source);
  const { component } = await componentize({
    sourcePath,
    witPath: writeWorld(join(folder, "wit"), job.world),
    disableFeatures: job.usesEngineHttp ? ["fetch-event"] : ["fetch-event", "http"],
  });
  return repackSnapshot(component);
}
