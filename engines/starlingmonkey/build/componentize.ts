// ComponentizeJS splices bindings into the engine, takes a snapshot, and wraps that as a component. The first and last
// steps take most of its time and give the same code for every app, so their results are kept and only the snapshot's
// memory is new. It has no option for this, or for bindings of our own, so the build wraps two of its functions.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { componentize, version } from "@bytecodealliance/componentize-js";
import type { BuildCache, ComponentJob } from "../../job.ts";
import { unsupported } from "../../wasm/module.ts";
import { WASI_VERSION, witFiles, writeWorld } from "../../wasm/world.ts";
import { initializerFor, type Spliced } from "./initializer.ts";
import { compileJsonScanner, withJsonScanner } from "./json-scanner.ts";
import { repackSnapshot, withoutSnapshot } from "./repack.ts";

interface Splicer {
  spliceBindings(...values: unknown[]): Spliced;
  /** The first step after the snapshot. */
  stubWasi(snapshot: Uint8Array, ...values: unknown[]): Uint8Array;
}

/**
 * ComponentizeJS follows these with absolute paths, unquoted, which the engine would split at any space in them. So the
 * same files are named here from the scratch folder, and the open quote makes all the rest one harmless value.
 */
const RUNTIME_ARGUMENTS = '--initializer-script-path initializer.js bundle.js --strip-path-prefix "';

export async function componentizeWithStarlingMonkey(
  job: ComponentJob,
  folder: string,
  cache: BuildCache,
): Promise<Uint8Array> {
  const options = {
    sourcePath: join(folder, "bundle.js"),
    runtimeArgs: RUNTIME_ARGUMENTS,
    witPath: writeWorld(join(folder, "wit"), job.world),
    disableFeatures: ["fetch-event" as const, "http" as const],
  };
  writeFileSync(options.sourcePath, job.source);
  const scanner = job.tuning.includes("json-scanner") ? await compileJsonScanner() : undefined;
  const variant = scanner && Buffer.from(scanner).toString("base64");
  const key = JSON.stringify([version, WASI_VERSION, process.versions.v8, witFiles(), job.world, variant]);
  const entry = cache.read(key);
  let { spliced, shell }: { spliced?: Spliced; shell?: Uint8Array } = entry ? deserialize(entry) : {};
  let snapshot: Uint8Array | undefined;

  const home = import.meta.resolve("@bytecodealliance/componentize-js");
  const { splicer }: { splicer: Splicer } = await import(
    new URL("../lib/spidermonkey-embedding-splicer.js", home).href
  );
  const { spliceBindings, stubWasi } = splicer;
  const restIsKept = new Error("The remaining steps' result is in the cache");
  splicer.spliceBindings = (...values) => {
    if (!spliced) {
      spliced = spliceBindings(...values);
      if (scanner) spliced.wasm = withJsonScanner(spliced.wasm, scanner);
    }
    const result = { ...spliced, jsBindings: initializerFor(spliced, scanner !== undefined) };
    writeFileSync(join(folder, "initializer.js"), result.jsBindings);
    return result;
  };
  splicer.stubWasi = (taken, ...values) => {
    snapshot = taken;
    if (shell) throw restIsKept;
    return stubWasi(taken, ...values);
  };

  try {
    shell = withoutSnapshot((await componentize(options)).component);
    cache.write(key, serialize({ spliced, shell }));
  } catch (error) {
    if (error !== restIsKept) throw error;
  }
  return repackSnapshot(shell as Uint8Array, snapshot ?? unsupported("it took no snapshot"), job.tuning);
}
