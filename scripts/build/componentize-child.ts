// Runs in a process of its own, in a scratch folder: the engines' tools block, print and read the working directory.
import { readFileSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { _addPreopen } from "@bytecodealliance/preview2-shim/filesystem";
import type { BuildCache, ComponentJob } from "../../engines/job.ts";
import { withHostNames } from "../../engines/wasm/world.ts";

const job: ComponentJob = JSON.parse(readFileSync("job.json", "utf8"));
// The tools are components themselves, and read the WIT through this shim.
_addPreopen("/", process.platform === "win32" ? "//" : "/");

async function engineCache(): Promise<BuildCache> {
  const [{ digest }, { readCached, writeCached }] = await Promise.all([
    import("./artefacts.ts"),
    import("./user-cache.ts"),
  ]);
  return {
    read: (key) => readCached("engines", digest(key)),
    write: (key, content) => writeCached("engines", digest(key), content),
  };
}

async function componentize(folder: string): Promise<Uint8Array> {
  if (job.engine === "quickjs") {
    // This build is over before V8's optimising compiler could pay for itself, and that takes half of its time.
    setFlagsFromString("--no-wasm-dynamic-tiering --no-wasm-tier-up");
    return (await import("../../engines/quickjs/build/componentize.ts")).componentizeWithQuickJs(job, folder);
  }
  const { componentizeWithStarlingMonkey } = await import("../../engines/starlingmonkey/build/componentize.ts");
  return componentizeWithStarlingMonkey(job, folder, await engineCache());
}

try {
  writeFileSync("component.wasm", withHostNames(await componentize(process.cwd()), job.world, job.configStore));
} catch (error) {
  writeFileSync("error.txt", error instanceof Error ? error.message : String(error));
}
process.exit(0);
