import type { BuildOptions } from "esbuild";
import type { EngineName } from "../../engines/job.ts";
import { generatedModules, type Output, refuseNodeModules, runEsbuild } from "./esbuild.ts";
import { externalZod } from "./zod-plugin.ts";

export function componentBundleOptions(engine: EngineName): BuildOptions {
  return {
    platform: "browser",
    conditions: [`mik-${engine}`, "worker", "module"],
    external: ["wasi:*", "mik:*"],
    define: { "process.env.NODE_ENV": '"production"', MIK_WITHOUT_WEB_HANDLERS: "true" },
  };
}

/** The first of two passes. `modules` are generated ones; `main` is the entry. */
export function bundleWithoutZod(
  engine: EngineName,
  modules: Record<string, string>,
  define: Record<string, string> = {},
): Promise<Output> {
  const options = componentBundleOptions(engine);
  return runEsbuild({
    ...options,
    entryPoints: ["mik-generated:main"],
    define: { ...options.define, ...define },
    plugins: [generatedModules(modules), refuseNodeModules, externalZod],
  });
}
