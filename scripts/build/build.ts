import { join, relative, resolve } from "node:path";
import type { ComponentJob } from "../../engines/job.ts";
import { type ComponentOptions, type ComponentSettings, settingsFor } from "../project/settings.ts";
import { formatBytes, info, shownPath, stage, UserError, warn } from "../terminal.ts";
import { findTool } from "../toolchain/index.ts";
import { Artefacts, digest, toolsDigest, writeWhole } from "./artefacts.ts";
import { bundleBridge, bundleHandler } from "./bundle.ts";
import { componentize } from "./componentize.ts";
import { compose } from "./compose.ts";
import { docsDefines } from "./embed-docs.ts";
import { fillStaticBlock, staticBlock } from "./embed-static.ts";
import { inspectApp, requireEntry } from "./inspect.ts";
import { analyse } from "./portability.ts";
import { projectOf, sdkFile } from "./project.ts";
import { printSizes } from "./sizes.ts";
import { readCached, writeCached } from "./user-cache.ts";

export interface BuildOptions extends ComponentOptions {
  entry: string;
  outDir: string;
  /** Print what takes up the bundle. */
  analyze?: boolean | undefined;
}

/** The options, with the project's settings and the defaults filled in. */
type Plan = BuildOptions & ComponentSettings;

const LONG_CHAIN_ADVICE = "\nIf over 150 routes are chained in one expression, split them into statements or mounts.";

async function cachedBridge(job: ComponentJob, key: string): Promise<Uint8Array> {
  return readCached("bridges", key) ?? writeCached("bridges", key, await componentize(job));
}

const configPart = ({ configStore }: Plan): "config"[] => (configStore ? ["config"] : []);

/** Checks the app, describes it and bundles it. */
async function prepare(plan: Plan) {
  const { entry, engine, fuse, tuning, configStore } = plan;
  const needs = await analyse(entry, engine, plan);
  if (needs.errors.length > 0) throw new UserError(needs.errors.join("\n"));
  const inspection = await inspectApp(entry);
  const isDeferred = inspection.loadTimeReads.length > 0;
  for (const warning of [...needs.warnings, ...inspection.warnings]) warn(warning);
  if (isDeferred) {
    warn(
      `${inspection.loadTimeReads.join(", and ")} while the module loads. So that no value of the build is kept, each instance will load the module again, which is slower. Move the read into a handler or a function.`,
    );
  }
  const staticFiles = needs.files.includes(sdkFile("sdk/middleware/static/embedded.js"))
    ? staticBlock(inspection.staticFolders, projectOf(entry))
    : undefined;
  const docs = inspection.docsPath === undefined ? {} : await docsDefines(inspection.openapi);
  const define = {
    ...docs,
    ...staticFiles?.define,
    ...(!inspection.usesSchemas && !isDeferred && { MIK_WITHOUT_SCHEMAS: "true" }),
  };
  const followsUp = needs.files.includes(sdkFile("sdk/stream/after-response.js"));
  const { source, places, measure } = await bundleHandler({
    entry,
    engine,
    fuse,
    needs,
    isDeferred,
    define,
    tuning,
    followsUp,
    usesConfigStore: Boolean(configStore),
  });
  const job: ComponentJob = {
    engine,
    source,
    world: [
      fuse ? "fused" : "handler",
      ...(followsUp && !fuse ? (["streaming-handler"] as const) : []),
      ...(needs.callsOut ? (["outbound"] as const) : []),
      ...configPart(plan),
    ],
    tuning,
    configStore,
    ...(engine === "quickjs" && { libraryRanges: places.libraryRanges(source) }),
  };
  return {
    inspection,
    job,
    staticFiles,
    measure,
    explain: (output: string) =>
      output.trim().split("\n").slice(0, 6).join("\n") +
      places.explainStack(output) +
      (output.includes("too much recursion") ? LONG_CHAIN_ADVICE : ""),
  };
}

/** Builds an entry file into `service.wasm` and `openapi.json`. */
export async function build(options: BuildOptions): Promise<{ service: string }> {
  const entry = resolve(options.entry);
  const outDir = resolve(options.outDir);
  requireEntry(entry);
  const plan: Plan = { ...options, ...settingsFor(entry, options), entry };
  const wac = plan.fuse ? undefined : await findTool("wac");
  if (!plan.fuse && !wac)
    warn("wac is not available, so the bridge and the handler are fused into one engine, as --fuse does.");

  const { inspection, job, staticFiles, explain, measure } = await stage("bundle", () =>
    prepare({ ...plan, fuse: !wac }),
  );
  if (plan.analyze) printSizes(await measure());
  const artefacts = new Artefacts(outDir);
  const tools = toolsDigest();
  const keyOf = (one: ComponentJob): string => digest(tools, JSON.stringify(one));
  const produceOwn = (name: string, what: string): Promise<Uint8Array> =>
    artefacts.produce(name, `componentize ${what} (${job.engine})`, keyOf(job), async () =>
      fillStaticBlock(await componentize(job, explain), staticFiles),
    );

  let service: Uint8Array;
  if (wac) {
    const followsUp = job.world.includes("streaming-handler");
    const bridgeJob: ComponentJob = {
      engine: "quickjs",
      source: await bundleBridge({ usesConfigStore: Boolean(plan.configStore), followsUp }),
      world: ["bridge", ...(followsUp ? (["streaming-bridge"] as const) : []), ...configPart(plan)],
      tuning: plan.tuning,
      configStore: plan.configStore,
    };
    const bridgeKey = keyOf(bridgeJob);
    const [bridge, handler] = await Promise.all([
      artefacts.produce("bridge.wasm", "componentize bridge (quickjs)", bridgeKey, () =>
        cachedBridge(bridgeJob, bridgeKey),
      ),
      produceOwn("handler.wasm", "handler"),
    ]);
    service = await artefacts.produce("service.wasm", "compose (wac plug)", digest(bridge, handler), () =>
      compose(wac.path, bridge, handler),
    );
  } else {
    service = await produceOwn("service.wasm", "fused service");
  }

  writeWhole(join(outDir, "openapi.json"), `${JSON.stringify(inspection.openapi, null, 2)}\n`);
  artefacts.finish({
    engine: job.engine,
    fused: !wac,
    usesSidecar: inspection.usesSidecar,
    project: relative(outDir, projectOf(entry)),
  });
  const file = join(outDir, "service.wasm");
  info(`Built ${shownPath(file)} (${formatBytes(service.length)})`);
  return { service: file };
}
