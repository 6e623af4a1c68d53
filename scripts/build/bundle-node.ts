import type { BuildOptions } from "esbuild";
import { nodeDocsDefines } from "./embed-docs.ts";
import { json } from "./esbuild.ts";
import { packageInfoOf, sdkFile } from "./project.ts";

/** What lets a bundled CommonJS dependency call `require` from an ES module. */
export const REQUIRE_BANNER =
  'import { createRequire as mikCreateRequire } from "node:module"; const require = mikCreateRequire(import.meta.url);';

/** Options for a bundle that runs the app on Node. It exports `app`, and `exchange` to call it with. */
export function nodeBundleOptions(entry: string, outfile: string): BuildOptions {
  const contents = `export { default as app } from ${json(entry)};\nexport { exchange } from ${json(sdkFile("sdk/testing/exchange.js"))};`;
  return {
    stdin: { contents, resolveDir: process.cwd() },
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
    sourcemap: "inline",
    sourcesContent: false,
    banner: { js: REQUIRE_BANNER },
    define: nodeDocsDefines(packageInfoOf(entry)),
    keepNames: true,
    logLevel: "silent",
  };
}
