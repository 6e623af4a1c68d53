import { pathToFileURL } from "node:url";
import type { Plugin } from "esbuild";
import { json } from "./esbuild.ts";

export const isZodFile = (path: string): boolean => /[\\/]node_modules[\\/]zod[\\/]/.test(path);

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
        ? { path: found.path, namespace: "zod", sideEffects: false }
        : { path: found.path, external: true };
    });
    plugins.onResolve({ filter: /./, namespace: "zod" }, ({ path }) => ({ path, external: true, sideEffects: false }));
    plugins.onLoad({ filter: /./, namespace: "zod" }, async ({ path }) => {
      const names = Object.keys(await import(pathToFileURL(path).href)).filter(
        (name) => name !== "z" && name !== "default",
      );
      return {
        contents: `import * as z from ${json(path)}; export { z, z as default }; export { ${names.join(", ")} } from ${json(path)};`,
      };
    });
  },
};
