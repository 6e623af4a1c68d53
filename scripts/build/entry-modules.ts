// The generated modules that a component's bundle starts from.
import type { EngineName } from "../../engines/job.ts";
import type { TuningName } from "../../engines/tuning.ts";
import { json } from "./esbuild.ts";
import type { Needs } from "./portability.ts";
import { sdkFile } from "./project.ts";

export interface BridgePlan {
  usesConfigStore: boolean;
  /** The app streams a response or works after one, and so needs `mik:stream/follow-up`. */
  followsUp?: boolean | undefined;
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
  sidecar: "sdk/sidecar/transport.js",
  db: "sdk/sidecar/db.js",
  read: "sdk/sql/read.js",
  write: "sdk/sql/write.js",
  query: "sdk/query/resource.js",
  jwt: "sdk/middleware/jwt/verify.js",
};

const importFrom = (names: string, file: string): string => `import { ${names} } from ${json(sdkFile(`${file}.js`))};`;

/** A module that sets the engine up before the supplied APIs and the app load. */
export function prelude({ engine }: BundlePlan): string {
  const supplements = [
    { file: "wasi/fresh-state", install: "installMathRandom" },
    ...(engine === "quickjs" ? [{ file: "quickjs/guest/engine", install: "installEngine" }] : []),
  ];
  return [
    // Loaded first, so that it finds the engine's own timers.
    importFrom("engine", `engines/${engine}/guest/engine`),
    ...supplements.map(({ file, install }) => `${importFrom(install, `engines/${file}`)} ${install}();`),
    "export { engine };",
  ].join("\n");
}

/** Defines `warmUpRouter`, which StarlingMonkey's build calls through the real export. */
function warmUpLines({ engine, needs, tuning }: BundlePlan, tunesZod: boolean): string[] {
  const isCalled = engine === "starlingmonkey" && (tuning.includes("warm-up") || tuning.includes("prefault-pages"));
  if (!isCalled) return ["const warmUpRouter = undefined;"];
  const exercises = Object.entries(EXERCISES).flatMap(([name, file]) =>
    needs.files.includes(sdkFile(file)) ? name : [],
  );
  const options = [`exercises: [${exercises.map((name) => `${name}Exercise`)}]`];
  if (tunesZod) options.push("schemas: sampleSchemas()", "optimize: optimizeZod");
  return [
    importFrom("createWarmUpRouter", "engines/wasi/warm-up"),
    ...exercises.map((name) =>
      importFrom(`exercise as ${name}Exercise`, `engines/starlingmonkey/guest/warm-up/${name}`),
    ),
    `const warmUpRouter = createWarmUpRouter({ ${options} });`,
  ];
}

/** The bridge's import lines, and an expression for its export. `handle` and `followUp` are expressions too. */
function bridgeLines({ followsUp }: BridgePlan, handle: string, followUp: string): [imports: string, bridge: string] {
  const plain = importFrom("createIncomingHandler", "bridge/incoming");
  return followsUp
    ? [
        plain + importFrom("respondWithFollowUp", "bridge/streaming"),
        `createIncomingHandler(${handle}, respondWithFollowUp(${followUp}))`,
      ]
    : [plain, `createIncomingHandler(${handle})`];
}

/** Makes `handle`, and the follow-up if there is one, the component's exports. */
function exportLines(plan: BundlePlan): string[] {
  const { engine, fuse, followsUp } = plan;
  const ifFollowsUp = (...lines: string[]): string[] => (followsUp ? lines : []);
  const shared = ifFollowsUp(importFrom("createFollowUp", "engines/wasi/follow-up"));
  const followUp = "createFollowUp(engine)";
  const [bridgeImports, bridge] = bridgeLines(plan, "handle", followUp);
  shared.push(importFrom("exportHandler, exportIncomingHandler", `engines/${engine}/guest/exports`));
  if (fuse) return [...shared, bridgeImports, `exportIncomingHandler(${bridge});`];
  return [
    ...shared,
    "exportHandler(handle);",
    ...ifFollowsUp(importFrom("exportFollowUp", `engines/${engine}/guest/follow-up`), `exportFollowUp(${followUp});`),
  ];
}

const configStoreLine = ({ usesConfigStore }: BridgePlan): string =>
  usesConfigStore ? `${importFrom("useConfigStore", "bridge/config-store")} useConfigStore();` : "";

export function main(plan: BundlePlan): string {
  const { entry, needs, isDeferred, tuning } = plan;
  const tunesZod = needs.usesZod && !isDeferred && tuning.includes("compile-zod");
  return [
    'import { engine } from "mik-generated:prelude";',
    'import "mik-generated:web";',
    importFrom("createHandle, createDeferredHandle", "engines/wasi/handler"),
    tunesZod ? importFrom("optimizeZod, sampleSchemas", "engines/wasi/zod-tuning") : "",
    // Even where the app loads later, the block for its static files has to be in the snapshot.
    plan.define.MIK_STATIC_FILES
      ? `${importFrom("openFolder", "sdk/middleware/static/embedded")} globalThis["~mikStatic"] = openFolder;`
      : "",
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
  const [bridgeImports, bridge] = bridgeLines(plan, "importedHandle", "importFollowUp()");
  return [
    bridgeImports,
    importFrom("importFollowUp", "engines/quickjs/guest/follow-up"),
    importFrom("exportIncomingHandler, importedHandle", "engines/quickjs/guest/exports"),
    configStoreLine(plan),
    `exportIncomingHandler(${bridge});`,
  ].join("\n");
}
