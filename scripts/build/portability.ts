import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { transform } from "esbuild";
import type { EngineName } from "../../engines/job.ts";
import { messageOf } from "../terminal.ts";
import { bundleWithoutZod } from "./bundle-options.ts";
import { json, type Output } from "./esbuild.ts";
import { findGlobals, whyMissing } from "./globals.ts";
import { SourcePlaces } from "./places.ts";
import { originOf, projectOf, sdkFile } from "./project.ts";
import { isZodFile } from "./zod-plugin.ts";

/** What an app needs of its engine. */
export interface Needs {
  globals: Set<string>;
  /** The files that have code in the bundle. */
  files: string[];
  usesZod: boolean;
  /** The app turns schemas into JSON Schema itself. */
  usesJsonSchema: boolean;
  callsOut: boolean;
  awaitsAtTopLevel: boolean;
  /** What the user's own code needs and the engine lacks. */
  errors: string[];
  /** The same for dependencies, which often have code that never runs. */
  warnings: string[];
}

/** Zod's string formats that are checked with `URL`. Every string schema carries their code, used or not. */
const ZOD_URL_FORMATS =
  /\b(?:url|httpUrl|ipv6|cidrv6|fromJSONSchema)\b\s*\(|\{[^{}]*\b(?:url|httpUrl|ipv6|cidrv6)\b[^{}]*\}\s*from/;
const UNICODE_PROPERTY = /\\[pP]\{\w+(?:=\w+)?\}|\.emoji\(/g;

function unicodePropertyUses(
  bundle: Output,
  project: string,
): { place: ReturnType<SourcePlaces["at"]>; why: string }[] {
  const places = new SourcePlaces(bundle.map, project);
  return bundle.code.split("\n").flatMap((line, at) =>
    [...line.matchAll(UNICODE_PROPERTY)].map(({ 0: text, index }) => ({
      place: places.at(at + 1, index),
      why: `${text.replace(/^\.(\w+)\(/, "$1()")} needs Unicode properties in regular expressions, which StarlingMonkey lacks; list the characters, or use --engine quickjs`,
    })),
  );
}

function awaitsAtTopLevel({ code }: Output): Promise<boolean> {
  return transform(code, { supported: { "top-level-await": false }, logLevel: "silent" }).then(
    () => false,
    () => true,
  );
}

export async function analyse(entry: string, engine: EngineName): Promise<Needs> {
  const project = projectOf(entry);
  const bundle = await bundleWithoutZod(engine, { main: `export { default } from ${json(entry)};` });
  const uses = await findGlobals(bundle, project);
  const globals = new Set(uses.map(({ name }) => name.split(".")[0] as string));
  const usesZod = bundle.imports.some(isZodFile);
  const sources = bundle.files
    .filter((file) => !file.includes("zod:") && originOf(file, project).kind !== "sdk")
    .map((file) => readFileSync(file, "utf8"));
  const mentions = (pattern: RegExp): boolean => usesZod && sources.some((source) => pattern.test(source));
  if (mentions(ZOD_URL_FORMATS)) globals.add("URL");

  const faults = uses.flatMap(({ name, place, isGuarded }) => {
    const why = isGuarded ? undefined : whyMissing(name, engine);
    return why ? [{ place, why }] : [];
  });
  if (engine === "starlingmonkey") faults.push(...unicodePropertyUses(bundle, project));
  const messagesOf = (kind: string): string[] => [
    ...new Set(
      faults.filter(({ place }) => place.origin.kind === kind).map(({ place, why }) => `${place.label}: ${why}`),
    ),
  ];
  const callsOut = bundle.files.includes(sdkFile("engines/wasi/outbound.js"));
  return {
    globals,
    files: bundle.files,
    usesZod,
    usesJsonSchema: mentions(/jsonSchema/i),
    callsOut,
    awaitsAtTopLevel: await awaitsAtTopLevel(bundle),
    errors: messagesOf("user"),
    warnings: messagesOf("dependency"),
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
