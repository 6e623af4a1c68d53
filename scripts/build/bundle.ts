import { bundleWithoutZod, componentBundleOptions } from "./bundle-options.ts";
import type { EngineName } from "./engines/job.ts";
import { json, runEsbuild } from "./esbuild.ts";
import { supplementsFor, withInlineMap } from "./globals.ts";
import { SourcePlaces } from "./places.ts";
import type { Needs } from "./portability.ts";
import { projectOf, sdkFile } from "./project.ts";
import { pruneZod } from "./zod-pruning.ts";

export interface BundlePlan {
  entry: string;
  engine: EngineName;
  fuse: boolean;
  needs: Needs;
  /** The app loads on each instance's first request, not before the snapshot. */
  isDeferred: boolean;
  define: Record<string, string>;
}

const MINIFY = { minifySyntax: true, minifyWhitespace: true, lineLimit: 1000 };

/** The files of sdk/host/starlingmonkey/stand-ins, each with the file whose use by the app brings it in. */
const STAND_INS: Record<string, string> = {
  fetch: "sdk/fetch/fetch.js",
  db: "sdk/sidecar/db.js",
  read: "sdk/sql/read.js",
  write: "sdk/sql/write.js",
  query: "sdk/query/resource.js",
};

const importFrom = (names: string, file: string): string => `import { ${names} } from ${json(sdkFile(`${file}.js`))};`;

/** A module that puts the globals in place before the app's first line runs. */
function prelude({ engine, needs }: BundlePlan): string {
  const supplements = [
    { file: "wasi/fresh-state", install: "installMathRandom" },
    ...(engine === "quickjs" ? [{ file: "quickjs/engine", install: "installEngine" }] : []),
    // The SDK reads uploads into a `File`.
    ...supplementsFor(engine, new Set([...needs.globals, "File"])),
  ];
  return [
    // Loaded first, so that it finds the engine's own timers.
    importFrom("engine", `sdk/host/${engine}/engine`),
    ...supplements.map(({ file, install }) => `${importFrom(install, `sdk/host/${file}`)} ${install}();`),
    "export { engine };",
  ].join("\n");
}

function main({ entry, engine, fuse, needs, isDeferred }: BundlePlan): string {
  const tunesZod = needs.usesZod && !isDeferred;
  const standIns = Object.keys(STAND_INS).filter(
    (name) => engine === "starlingmonkey" && needs.files.includes(sdkFile(STAND_INS[name] as string)),
  );
  const warmUp = `warmUp({ standIns: [${standIns.map((name) => `${name}StandIn`)}], ${tunesZod ? "schemas: standInSchemas(), optimize: optimizeZod" : ""} })`;
  const importApp =
    engine === "quickjs" && needs.awaitsAtTopLevel
      ? `${importFrom("finishLoading", "sdk/host/quickjs/engine")} const app = finishLoading(import(${json(entry)})).default;`
      : `import app from ${json(entry)};`;
  const lines = [
    'import { engine } from "mik-generated:prelude";',
    importFrom("createHandle, createDeferredHandle", "sdk/host/wasi/handler"),
    importFrom("warmUp", "sdk/host/wasi/warm-up"),
    tunesZod ? importFrom("optimizeZod, standInSchemas", "sdk/host/wasi/zod-tuning") : "",
    ...standIns.map((name) => importFrom(`standIn as ${name}StandIn`, `sdk/host/starlingmonkey/stand-ins/${name}`)),
    isDeferred ? "" : importApp,
    // Only StarlingMonkey is rehearsed, and so needs the warm-up's routes afterwards.
    `const understudy = ${engine === "starlingmonkey" ? warmUp : `void ${warmUp}`};`,
    isDeferred
      ? `const handle = createDeferredHandle(engine, () => import(${json(entry)}), understudy);`
      : `const handle = createHandle(engine, app, understudy${tunesZod ? ", optimizeZod" : ""});`,
  ];
  if (fuse) lines.push(importFrom("createIncomingHandler", "bridge/incoming"));
  if (engine === "quickjs") {
    lines.push(
      importFrom("exportHandler, exportIncomingHandler", "bridge/bindings/quickjs-handler"),
      fuse ? "exportIncomingHandler(createIncomingHandler(handle));" : "exportHandler(handle);",
      "engine.prepareSnapshot();",
    );
  } else if (fuse) lines.push("export const incomingHandler = createIncomingHandler(handle);");
  else {
    lines.push(
      importFrom("toCoreHandle", "bridge/bindings/starlingmonkey/handler"),
      "export const handler = { handle: toCoreHandle(handle) };",
    );
  }
  return lines.join("\n");
}

/** The one JavaScript module that an engine turns into the handler, or into the whole service if it is fused. */
export async function bundleHandler(plan: BundlePlan): Promise<{ source: string; places: SourcePlaces }> {
  const { engine } = plan;
  const first = await bundleWithoutZod(engine, { main: main(plan), prelude: prelude(plan) }, plan.define);
  const lowersAsync = { "async-await": false, "async-generator": false, "for-await": false };
  const second = await runEsbuild({
    ...componentBundleOptions(engine),
    ...MINIFY,
    plugins: engine === "quickjs" ? [pruneZod(first.code, plan.needs.usesJsonSchema)] : [],
    // Without an export, esbuild would take a bundle that mentions `module` for CommonJS.
    stdin: { contents: withInlineMap({ ...first, code: `${first.code}export {};` }), resolveDir: process.cwd() },
    // As a literal, a pattern that StarlingMonkey cannot read would stop the whole bundle from parsing.
    supported: engine === "quickjs" ? lowersAsync : { "regexp-unicode-property-escapes": false },
  });
  const places = new SourcePlaces(second.map, projectOf(plan.entry));
  return { source: `${second.code}globalThis["~mikPlaces"]=${json(places.toTable())};\n`, places };
}

export async function bundleBridge(): Promise<string> {
  const options = { ...componentBundleOptions("quickjs"), minify: true, entryPoints: [sdkFile("bridge/index.js")] };
  return (await runEsbuild(options)).code;
}
