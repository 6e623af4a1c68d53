// ComponentizeJS splices bindings into the engine, takes a snapshot, and wraps that as a component. The first and last
// steps take most of its time and give the same code for every app, so their results are kept and only the snapshot's
// memory is new. It has no option for this, or for an export of our own, so the build wraps two of its functions.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { componentize, version } from "@bytecodealliance/componentize-js";
import { digest } from "../../../scripts/build/artefacts.ts";
import { readCached, writeCached } from "../../../scripts/build/user-cache.ts";
import type { ComponentJob } from "../../job.ts";
import { unsupported } from "../../wasm/module.ts";
import { WASI_VERSION, witFile, writeWorld } from "../../wasm/world.ts";
import { repackSnapshot, withoutSnapshot } from "./repack.ts";

interface Spliced {
  jsBindings: string;
}

interface Splicer {
  spliceBindings(...values: unknown[]): Spliced;
  /** The first step after the snapshot. */
  stubWasi(snapshot: Uint8Array, ...values: unknown[]): Uint8Array;
}

const GENERATED_EXPORT = /^async function (export_handler_0_1_0\$handle)\((.*)\) \{\n[\s\S]*?\n\}$/m;

/** Hands the core arguments of the handler's export to ../guest/bindings/handler.ts. */
function withOwnExport(spliced: Spliced): Spliced {
  if (!GENERATED_EXPORT.test(spliced.jsBindings)) unsupported("its bindings have no handler");
  const jsBindings = spliced.jsBindings.replace(
    GENERATED_EXPORT,
    (_whole, name, values) => `const $linear = { memory: $memory, realloc: $realloc, dealloc: $dealloc };
      function ${name}(${values}) { return handler010Handle($linear, ${values}); }`,
  );
  return { ...spliced, jsBindings };
}

export async function componentizeWithStarlingMonkey(job: ComponentJob, folder: string): Promise<Uint8Array> {
  const options = {
    sourcePath: join(folder, "bundle.js"),
    witPath: writeWorld(join(folder, "wit"), job.world),
    disableFeatures: job.usesEngineHttp ? ["fetch-event" as const] : ["fetch-event" as const, "http" as const],
  };
  writeFileSync(options.sourcePath, job.source);
  const wit = ["core.wit", "worlds.wit"].map((name) => readFileSync(witFile(name)));
  const key = digest(version, WASI_VERSION, process.versions.v8, ...wit, `${job.world} ${options.disableFeatures}`);
  const entry = readCached("engines", key);
  let { spliced, shell }: { spliced?: Spliced; shell?: Uint8Array } = entry ? deserialize(entry) : {};
  let snapshot: Uint8Array | undefined;

  const home = import.meta.resolve("@bytecodealliance/componentize-js");
  const { splicer }: { splicer: Splicer } = await import(
    new URL("../lib/spidermonkey-embedding-splicer.js", home).href
  );
  const { spliceBindings, stubWasi } = splicer;
  const restIsKept = new Error("The remaining steps' result is in the cache");
  splicer.spliceBindings = (...values) => {
    spliced ??= spliceBindings(...values);
    return job.world.includes("handler") ? withOwnExport(spliced) : spliced;
  };
  splicer.stubWasi = (taken, ...values) => {
    snapshot = taken;
    if (shell) throw restIsKept;
    return stubWasi(taken, ...values);
  };

  try {
    shell = withoutSnapshot((await componentize(options)).component);
    writeCached("engines", key, serialize({ spliced, shell }));
  } catch (error) {
    if (error !== restIsKept) throw error;
  }
  return repackSnapshot(shell as Uint8Array, snapshot ?? unsupported("it took no snapshot"));
}
