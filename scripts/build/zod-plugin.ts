import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Plugin } from "esbuild";
import { json } from "./esbuild.ts";

export const isZodFile = (path: string): boolean => /[\\/]node_modules[\\/]zod[\\/]/.test(path);

/**
 * The file of English messages, if this Zod sets it as it loads. Older versions do, while they claim to have no side
 * effects, so shaking would leave every message as "Invalid input".
 */
function localeSetOnLoad(entry: string): string | undefined {
  const v4 = join(entry.replace(/([\\/]node_modules[\\/]zod)[\\/](?!.*node_modules).*$/, "$1"), "v4");
  try {
    return /^config\(en\(\)\);/m.test(readFileSync(join(v4, "classic/external.js"), "utf8"))
      ? join(v4, "locales/en.js")
      : undefined;
  } catch {
    // A Zod 3 that has no version 4 inside.
    return undefined;
  }
}

/**
 * esbuild cannot shake a namespace that is exported by name, as `z` is, and all of Zod is 400 kB. So the first pass
 * leaves Zod out and turns each `z` into a direct `import * as z`, which the second pass can shake.
 */
export const externalZod: Plugin = {
  name: "external-zod",
  setup(plugins) {
    plugins.onResolve({ filter: /^zod(?:$|\/)/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (kind !== "import-statement" || pluginData) return undefined;
      const found = await plugins.resolve(path, { kind, resolveDir, pluginData: true });
      if (!isZodFile(found.path)) return undefined;
      return path === "zod" || path === "zod/v4"
        ? { path: found.path, namespace: "zod", sideEffects: localeSetOnLoad(found.path) !== undefined }
        : { path: found.path, external: true };
    });
    plugins.onResolve({ filter: /./, namespace: "zod" }, ({ path }) => ({ path, external: true, sideEffects: false }));
    plugins.onLoad({ filter: /./, namespace: "zod" }, async ({ path }) => {
      const names = Object.keys(await import(pathToFileURL(path).href)).filter(
        (name) => name !== "z" && name !== "default",
      );
      const locale = names.includes("config") && localeSetOnLoad(path);
      const setLocale = locale ? `import en from ${json(locale)}; z.config(en());` : "";
      return {
        contents: `${setLocale} import * as z from ${json(path)}; export { z, z as default }; export { ${names.join(", ")} } from ${json(path)};`,
      };
    });
  },
};
