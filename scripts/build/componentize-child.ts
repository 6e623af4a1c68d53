// Runs in a process of its own, in a scratch folder: the engines' tools block, print and read the working directory.
import { readFileSync, writeFileSync } from "node:fs";
import { _addPreopen } from "@bytecodealliance/preview2-shim/filesystem";
import type { ComponentJob } from "../../engines/job.ts";

const job: ComponentJob = JSON.parse(readFileSync("job.json", "utf8"));
// The tools are components themselves, and read the WIT through this shim.
_addPreopen("/", process.platform === "win32" ? "//" : "/");
try {
  const componentize =
    job.engine === "quickjs"
      ? (await import("../../engines/quickjs/build/componentize.ts")).componentizeWithQuickJs
      : (await import("../../engines/starlingmonkey/build/componentize.ts")).componentizeWithStarlingMonkey;
  writeFileSync("component.wasm", await componentize(job, process.cwd()));
} catch (error) {
  writeFileSync("error.txt", error instanceof Error ? error.message : String(error));
}
process.exit(0);
