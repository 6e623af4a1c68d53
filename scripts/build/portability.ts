import { resolve } from "node:path";
import type { EngineName } from "../../engines/job.ts";
import { type ComponentSettings, settingsFor } from "../project/settings.ts";
import { messageOf } from "../terminal.ts";
import { bundleWithoutZod } from "./bundle-options.ts";
import { json } from "./esbuild.ts";
import { Mentions } from "./globals.ts";
import { projectOf, sdkFile } from "./project.ts";
import { localeIds } from "./web/data/locales.ts";
import { type Fault, findFaults, unavailableImports } from "./web/faults.ts";
import { webModules, withNeeds } from "./web/modules.ts";
import { select } from "./web/selection.ts";
import { isZodFile } from "./zod-plugin.ts";

/** What an app needs of its engine. */
export interface Needs {
  /** The parts of the platform that it is given. */
  supplied: string[];
  /** Makes the generated modules that supply them. The first time, that takes seconds for each locale. */
  webModules(): Record<string, string>;
  /** The files that have code in the bundle. */
  files: string[];
  usesZod: boolean;
  callsOut: boolean;
  /** What the user's own code needs and the engine lacks. */
  errors: string[];
  /** The same for dependencies, which often have code that never runs. */
  warnings: string[];
}

const FOLLOW_UP = "sdk/stream/after-response.js";

/** The files that a supplied part brings in, where the rest of the build looks for them. */
const IMPLIED_FILES: Record<string, string> = {
  fetch: "engines/wasi/exchange.js",
  // A returned `Response` may be streamed.
  Response: FOLLOW_UP,
};

export async function analyse(
  entry: string,
  engine: EngineName,
  settings: Pick<ComponentSettings, "locales" | "globals"> = settingsFor(entry),
): Promise<Needs> {
  const bundle = await bundleWithoutZod(engine, { main: `export { default } from ${json(entry)};` });
  const mentions = await Mentions.of(bundle, projectOf(entry));
  const usesZod = bundle.imports.some(isZodFile);
  const locales = localeIds(settings.locales);
  const { parts, properties } = select(mentions, bundle.files, usesZod, settings.globals);
  // The code that sends a streamed response sets timers.
  const supplied = withNeeds(bundle.files.includes(sdkFile(FOLLOW_UP)) ? [...parts, "timers"] : parts, engine, locales);
  const files = [
    ...bundle.files,
    ...supplied.flatMap((name) => (IMPLIED_FILES[name] ? sdkFile(IMPLIED_FILES[name]) : [])),
  ];

  const faults = (await findFaults(mentions, files, engine, locales)).filter(
    ({ place }) => place.origin.kind !== "sdk",
  );
  const isError = ({ place, isDoubtful }: Fault): boolean => place.origin.kind === "user" && !isDoubtful;
  const describe = (some: Fault[]): string[] => [...new Set(some.map(({ place, why }) => `${place.label}: ${why}`))];
  return {
    supplied,
    webModules: () => webModules(supplied, engine, { locales, properties }),
    files,
    usesZod,
    callsOut: files.includes(sdkFile("engines/wasi/exchange.js")),
    errors: describe(faults.filter(isError)),
    warnings: [...describe(faults.filter((fault) => !isError(fault))), ...unavailableImports(mentions)],
  };
}

/** What would stop, or might break, a build of this entry. */
export async function portabilityWarnings(entry: string, engine: EngineName): Promise<string[]> {
  try {
    const { errors, warnings } = await analyse(resolve(entry), engine);
    return [...errors, ...warnings];
  } catch (error) {
    return [messageOf(error)];
  }
}
