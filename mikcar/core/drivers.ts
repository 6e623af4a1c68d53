import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ConfigError } from "./errors.ts";

/**
 * Loads an optional package from the project in the working directory, or else from beside mik-sdk.
 * `purpose` completes "... needs the package X"; `install` lists all that the purpose needs.
 *
 *     const pg = await loadDriver<typeof import("pg")>("pg", "Postgres");
 */
export async function loadDriver<Module>(specifier: string, purpose: string, install?: string[]): Promise<Module> {
  for (const base of [join(process.cwd(), "package.json"), import.meta.url]) {
    let file: string;
    try {
      file = createRequire(base).resolve(specifier);
    } catch {
      continue;
    }
    const loaded = await import(pathToFileURL(file).href);
    // Node finds only some of a CommonJS module's names; all of them are on its default export.
    return { ...loaded.default, ...loaded };
  }
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  throw new ConfigError(
    `${purpose} needs the package ${name}. Install it with: npm install ${(install ?? [name]).join(" ")}`,
  );
}
