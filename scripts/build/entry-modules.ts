// The generated modules that a component's bundle starts from.
import type { EngineName } from "../../engines/job.ts";
import type { TuningName } from "../../engines/tuning.ts";
import { json } from "./esbuild.ts";
import { supplementsFor } from "./globals.ts";
import type { Needs } from "./portability.ts";
import { sdkFile } from "./project.ts";

export interface BridgePlan {
  usesConfigStore: boolean;
}

export interface BundlePlan extends BridgePlan {
  tuning: readonly TuningName[];
  entry: string;
  engine: EngineName;
  fuse: boolean;
  needs: Needs;
  /** The app loads on each instance's first request, not before the snapshot. */
  isDeferred: boolean;
  define: Record<string, string>;
}

/** The files of engines/starlingmonkey/guest/warm-up, each with the file whose use by the app brings it in. */
const EXERCISES: Record<string, string> = {
  fetch: "sdk/fetch/fetch.js",
  db: "sdk/sidecar/db.js",
  read: "sdk/sql/read.js",
  write: "sdk/sql/write.js",
  query: "sdk/query/resource.js",
};

const importFrom = (names: string, file: string): string => `import { ${names} } from ${json(sdkFile(`${file}.js`))};`;

/** A module that puts the globals in place before the app's first line runs. */
export function prelude({ engine, needs }: BundlePlan): string {
  const supplements = [
    { file: "wasi/fresh-state", install: "installMathRandom" },
    ...(engine === "quickjs" ? [{ file: "quickjs/guest/engine", install: "installEngine" }] : []),
    // The SDK reads uploads into a `File`.
    ...supplementsFor(engine, new Set([...needs.globals, "File"])),
  ];
  return [
    // Loaded first, so that it finds the engine's own timers.
    importFrom("engine", `engines/${engine}/guest/engine`),
    ...supplements.map(({ file, install }) => `${importFrom(install, `engines/${file}`)} ${install}();`),
    "export { engine };",
  ].join("\n");
}

/** Defines `warmUpRouter`, which only StarlingMonkey keeps: its build goes on to call it through the real export. */
function warmUpLines({ engine, needs, tuning }: BundlePlan, tunesZod: boolean): string[] {
  const isKept = engine === "starlingmonkey" && (tuning.includes("warm-up-calls") || tuning.includes("prefault-pages"));
  if (!isKept && !tuning.includes("warm-up")) return ["const warmUpRouter = undefined;"];
  const exercises = Object.entries(EXERCISES).flatMap(([name, file]) =>
    isKept && needs.files.includes(sdkFile(file)) ? name : [],
  );
  const options = [`exercises: [${exercises.map((name) => `${name}Exercise`)}]`];
  if (tunesZod) options.push("schemas: sampleSchemas()", "optimize: optimizeZod");
  return [
    importFrom("createWarmUpRouter, warmUp", "engines/wasi/warm-up"),
    ...exercises.map((name) =>
      importFrom(`exercise as ${name}Exercise`, `engines/starlingmonkey/guest/warm-up/${name}`),
    ),
    `const warmUpRouter = ${isKept ? "" : "void"} ${tuning.includes("warm-up") ? "warmUp" : ""}(createWarmUpRouter({ ${options} }));`,
  ];
}

/** Makes `handle` the component's export. */
function exportLines({ engine, fuse, tuning }: BundlePlan): string[] {
  const bridge = importFrom("createIncomingHandler", "bridge/incoming");
  if (engine === "starlingmonkey") {
    const adapter = tuning.includes("direct-export") ? "toCoreHandle" : "toGeneratedHandle";
    return fuse
      ? [bridge, "export const incomingHandler = createIncomingHandler(handle);"]
      : [
          importFrom(adapter, "engines/starlingmonkey/guest/bindings/handler"),
          `export const handler = { handle: ${adapter}(handle) };`,
        ];
  }
  return [
    importFrom("exportHandler, exportIncomingHandler", "engines/quickjs/guest/exports"),
    ...(fuse ? [bridge, "exportIncomingHandler(createIncomingHandler(handle));"] : ["exportHandler(handle);"]),
  ];
}

const configStoreLine = ({ usesConfigStore }: BridgePlan): string =>
  usesConfigStore ? `${importFrom("useConfigStore", "bridge/config-store")} useConfigStore();` : "";

export function main(plan: BundlePlan): string {
  const { entry, needs, isDeferred, tuning } = plan;
  const tunesZod = needs.usesZod && !isDeferred && tuning.includes("compile-zod");
  return [
    'import { engine } from "mik-generated:prelude";',
    importFrom("createHandle, createDeferredHandle", "engines/wasi/handler"),
    tunesZod ? importFrom("optimizeZod, sampleSchemas", "engines/wasi/zod-tuning") : "",
    isDeferred ? "" : `import app from ${json(entry)};`,
    configStoreLine(plan),
    ...warmUpLines(plan, tunesZod),
    isDeferred
      ? `const handle = createDeferredHandle(engine, () => import(${json(entry)}), warmUpRouter);`
      : `const handle = createHandle(engine, app, warmUpRouter${tunesZod ? ", optimizeZod" : ""});`,
    ...exportLines(plan),
  ].join("\n");
}

export function bridgeMain(plan: BridgePlan): string {
  return [
    importFrom("createIncomingHandler", "bridge/incoming"),
    importFrom("exportIncomingHandler, importedHandle", "engines/quickjs/guest/exports"),
    configStoreLine(plan),
    "exportIncomingHandler(createIncomingHandler(importedHandle));",
  ].join("\n");
}
