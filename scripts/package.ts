import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";

interface Manifest {
  version: string;
  engines: { node: string };
  dependencies: Record<string, string>;
  devDependencies: Record<string, string>;
}

const manifestPath = createRequire(import.meta.url).resolve("mik-sdk/package.json");

/** The folder of the installed mik-sdk. */
export const packageRoot: string = dirname(manifestPath);

export const readManifest = (): Manifest => JSON.parse(readFileSync(manifestPath, "utf8"));
