import { bundleWithoutZod, componentBundleOptions } from "./bundle-options.ts";
import { type BundlePlan, main, prelude } from "./entry-modules.ts";
import { json, runEsbuild } from "./esbuild.ts";
import { withInlineMap } from "./globals.ts";
import { SourcePlaces } from "./places.ts";
import { projectOf, sdkFile } from "./project.ts";
import { pruneZod } from "./zod-pruning.ts";

const MINIFY = { minifySyntax: true, minifyWhitespace: true, lineLimit: 1000 };

/** The one JavaScript module that an engine turns into the handler, or into the whole service if it is fused. */
export async function bundleHandler(plan: BundlePlan): Promise<{ source: string; places: SourcePlaces }> {
  const { engine } = plan;
  const first = await bundleWithoutZod(engine, { main: main(plan), prelude: prelude(plan) }, plan.define);
  const lowersAsync = { "async-await": false, "async-generator": false, "for-await": false };
  const second = await runEsbuild({
    ...componentBundleOptions(engine),
    ...MINIFY,
    plugins: engine === "quickjs" ? [pruneZod(first.code, plan.needs.usesJsonSchema)] : [],
    // Without an export, esbuild would take a bundle that mentions `module` for CommonJS.
    stdin: { contents: withInlineMap({ ...first, code: `${first.code}export {};` }), resolveDir: process.cwd() },
    // As a literal, a pattern that StarlingMonkey cannot read would stop the whole bundle from parsing.
    supported: engine === "quickjs" ? lowersAsync : { "regexp-unicode-property-escapes": false },
  });
  const places = new SourcePlaces(second.map, projectOf(plan.entry));
  return { source: `${second.code}globalThis["~mikPlaces"]=${json(places.toTable())};\n`, places };
}

export async function bundleBridge(): Promise<string> {
  const options = {
    ...componentBundleOptions("quickjs"),
    minify: true,
    entryPoints: [sdkFile("engines/quickjs/guest/bridge.js")],
  };
  return (await runEsbuild(options)).code;
}
