import type { BuildOptions } from "esbuild";
import type { EngineName } from "../../engines/job.ts";
import { generatedModules, type Output, runEsbuild } from "./esbuild.ts";
import { moduleOf } from "./web/modules.ts";
import { nodeModules } from "./web/node-modules.ts";
import { serverBuilds } from "./web/server-builds.ts";
import { externalZod } from "./zod-plugin.ts";

export function componentBundleOptions(engine: EngineName): BuildOptions {
  return {
    platform: "browser",
    conditions: [`mik-${engine}`, "worker", "module"],
    external: ["wasi:*", "mik:*"],
    define: { "process.env.NODE_ENV": '"production"' },
  };
}

/** The first of two passes. `modules` are generated ones; `main` is the entry. */
export function bundleWithoutZod(
  engine: EngineName,
  modules: Record<string, string>,
  define: Record<string, string> = {},
  more: BuildOptions = {},
): Promise<Output> {
  const options = componentBundleOptions(engine);
  const webHandlers = moduleOf("Response") in modules ? {} : { MIK_WITHOUT_WEB_HANDLERS: "true" };
  return runEsbuild({
    ...options,
    ...more,
    entryPoints: ["mik-generated:main"],
    define: { ...options.define, ...webHandlers, ...define } as Record<string, string>,
    plugins: [nodeModules, generatedModules(modules), externalZod, serverBuilds],
  });
}
