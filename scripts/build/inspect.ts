import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { isFile } from "../project/entry.ts";
import { shownPath, UserError } from "../terminal.ts";
import { REQUIRE_BANNER } from "./bundle-node.ts";
import { generatedModules, json, noDefaultExport, runEsbuild } from "./esbuild.ts";
import type { Findings, InspectOptions } from "./inspect-child.ts";
import { loadTimeReadsOf, nextPlaceholders, unsetVariableWarnings } from "./load-time-reads.ts";
import { SourcePlaces } from "./places.ts";
import { packageInfoOf, projectOf, sdkFile } from "./project.ts";
import { inScratchFolder, runProgram } from "./scratch.ts";

export type Inspection = NonNullable<Findings["description"]> & {
  usesSidecar: boolean;
  /** Each is like `src/app.ts:3 reads the time`. Such a module cannot be part of a snapshot. */
  loadTimeReads: string[];
};

const TIME_LIMIT = 60_000;
const MAX_PLACEHOLDERS = 100;

export function requireEntry(entry: string): void {
  if (!isFile(entry)) throw new UserError(`The entry file ${shownPath(entry)} does not exist.`);
}

/** Loads the app on Node, with none of this machine's settings, and describes it. */
export async function inspectApp(
  path: string,
  { openapiVersion = "3.0" }: { openapiVersion?: "3.0" | "3.1" } = {},
): Promise<Inspection> {
  const entry = resolve(path);
  requireEntry(entry);
  const options: InspectOptions = { info: packageInfoOf(entry), version: openapiVersion };
  const main = `import { inspect } from ${json(sdkFile("scripts/build/inspect-child.js"))};
    await inspect(() => import(${json(entry)}), ${json(options)});`;
  const bundle = await runEsbuild({
    entryPoints: ["mik-generated:main"],
    plugins: [generatedModules({ main })],
    platform: "node",
    conditions: ["mik-inspect"],
    // Operation ids come from the names of handlers.
    keepNames: true,
    banner: { js: REQUIRE_BANNER },
  });
  const places = new SourcePlaces(bundle.map, projectOf(entry));
  const load = (placeholders: string[]): Promise<Findings> =>
    inScratchFolder(async (folder) => {
      writeFileSync(join(folder, "bundle.mjs"), bundle.code);
      const output = await runProgram(process.execPath, ["bundle.mjs", ...placeholders], folder, TIME_LIMIT);
      const file = join(folder, "findings.json");
      if (existsSync(file)) return JSON.parse(readFileSync(file, "utf8"));
      throw new UserError(`${shownPath(entry)} did not finish loading. ${output}`);
    });
  let findings = await load([]);
  for (let retry = findings, placeholders: string[] = []; retry.failure; ) {
    const more = nextPlaceholders(retry, places);
    if (more.length === 0 || placeholders.length > MAX_PLACEHOLDERS) break;
    placeholders = [...placeholders, ...more];
    retry = await load(placeholders);
    if (!retry.failure) findings = retry;
  }

  const loadTimeReads = loadTimeReadsOf(findings, places);
  const { failure, exported, description } = findings;
  if (exported === "nothing") throw noDefaultExport(shownPath(entry));
  if (failure) {
    const advice = loadTimeReads.some((read) => read.includes("environment"))
      ? "\nA build has no environment variables. Read a setting inside a handler, or pass a function that reads it."
      : "";
    throw new UserError(
      `${shownPath(entry)} failed while loading: ${failure.message}${places.explainStack(failure.stack)}${advice}`,
    );
  }
  if (!description) throw new UserError(`The default export of ${shownPath(entry)} must be made by routes().`);
  const usesSidecar = bundle.files.some((file) => file.startsWith(sdkFile("sdk/sidecar") + sep));
  const warnings = [...description.warnings, ...unsetVariableWarnings(findings, places)];
  return { ...description, warnings, usesSidecar, loadTimeReads };
}
