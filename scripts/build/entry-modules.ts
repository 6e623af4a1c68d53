// The generated modules that a component's bundle starts from.
import type { EngineName } from "../../engines/job.ts";
import { json } from "./esbuild.ts";
import { supplementsFor } from "./globals.ts";
import type { Needs } from "./portability.ts";
import { sdkFile } from "./project.ts";

export interface BundlePlan {
  entry: string;
  engine: EngineName;
  fuse: boolean;
  needs: Needs;
  /** The app loads on each instance's first request, not before the snapshot. */
  isDeferred: boolean;
  define: Record<string, string>;
}

/** The files of engines/starlingmonkey/guest/stand-ins, each with the file whose use by the app brings it in. */
const STAND_INS: Record<string, string> = {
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

/** Runs the warm-up. Only StarlingMonkey is rehearsed, and so keeps the warm-up's routes as `understudy`. */
function warmUpLines({ engine, needs }: BundlePlan, tunesZod: boolean): string[] {
  const isRehearsed = engine === "starlingmonkey";
  const standIns = Object.entries(STAND_INS).flatMap(([name, file]) =>
    isRehearsed && needs.files.includes(sdkFile(file)) ? name : [],
  );
  const options = [`standIns: [${standIns.map((name) => `${name}StandIn`)}]`];
  if (tunesZod) options.push("schemas: standInSchemas()", "optimize: optimizeZod");
  return [
    ...standIns.map((name) =>
      importFrom(`standIn as ${name}StandIn`, `engines/starlingmonkey/guest/stand-ins/${name}`),
    ),
    `const understudy = ${isRehearsed ? "" : "void"} warmUp({ ${options} });`,
  ];
}

/** Makes `handle` the component's export. */
function exportLines({ engine, fuse }: BundlePlan): string[] {
  const bridge = importFrom("createIncomingHandler", "bridge/incoming");
  if (engine === "starlingmonkey") {
    return fuse
      ? [bridge, "export const incomingHandler = createIncomingHandler(handle);"]
      : [
          importFrom("toCoreHandle", "engines/starlingmonkey/guest/bindings/handler"),
          "export const handler = { handle: toCoreHandle(handle) };",
        ];
  }
  return [
    importFrom("exportHandler, exportIncomingHandler", "engines/quickjs/guest/exports"),
    ...(fuse ? [bridge, "exportIncomingHandler(createIncomingHandler(handle));"] : ["exportHandler(handle);"]),
    "engine.prepareSnapshot();",
  ];
}

export function main(plan: BundlePlan): string {
  const { entry, engine, needs, isDeferred } = plan;
  const tunesZod = needs.usesZod && !isDeferred;
  const importApp =
    engine === "quickjs" && needs.awaitsAtTopLevel
      ? `${importFrom("finishLoading", "engines/quickjs/guest/engine")} const app = finishLoading(import(${json(entry)})).default;`
      : `import app from ${json(entry)};`;
  return [
    'import { engine } from "mik-generated:prelude";',
    importFrom("createHandle, createDeferredHandle", "engines/wasi/handler"),
    importFrom("warmUp", "engines/wasi/warm-up"),
    tunesZod ? importFrom("optimizeZod, standInSchemas", "engines/wasi/zod-tuning") : "",
    isDeferred ? "" : importApp,
    ...warmUpLines(plan, tunesZod),
    isDeferred
      ? `const handle = createDeferredHandle(engine, () => import(${json(entry)}), understudy);`
      : `const handle = createHandle(engine, app, understudy${tunesZod ? ", optimizeZod" : ""});`,
    ...exportLines(plan),
  ].join("\n");
}
