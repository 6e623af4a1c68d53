import { bundleWithoutZod, componentBundleOptions } from "./bundle-options.ts";
import { type BridgePlan, type BundlePlan, bridgeMain, main, prelude } from "./entry-modules.ts";
import { generatedModules, json, runEsbuild } from "./esbuild.ts";
import { withInlineMap } from "./globals.ts";
import { withoutSdkNames } from "./keep-names.ts";
import { SourcePlaces } from "./places.ts";
import { projectOf } from "./project.ts";
import { measureBundle } from "./sizes.ts";

const MINIFY = { minifySyntax: true, minifyWhitespace: true, lineLimit: 1000 };

/** The syntax that esbuild has to rewrite. */
function unsupportedSyntax({ engine, needs }: BundlePlan): Record<string, false> {
  return {
    // StarlingMonkey traps on it, and QuickJS runs the bundle as a function. It becomes an empty object.
    "import-meta": false,
    // When a loop's body throws, QuickJS does not wait for the iterator's clean-up.
    ...(engine === "quickjs" && { "for-await": false }),
    // As a literal, a pattern that StarlingMonkey cannot read would stop the whole bundle from parsing.
    ...(needs.supplied.includes("RegExp") && {
      "regexp-sticky-and-unicode-flags": false,
      "regexp-set-notation": false,
    }),
  };
}

interface HandlerBundle {
  source: string;
  places: SourcePlaces;
  /** Its bytes, by package and supplied API. */
  measure(): Promise<[string, number][]>;
}

/** The one JavaScript module that an engine turns into the handler, or into the whole service if it is fused. */
export async function bundleHandler(plan: BundlePlan): Promise<HandlerBundle> {
  const { engine, needs } = plan;
  const modules = { main: main(plan), prelude: prelude(plan), ...needs.webModules() };
  const first = await bundleWithoutZod(engine, modules, plan.define, { keepNames: true });
  const second = await runEsbuild({
    ...componentBundleOptions(engine),
    ...MINIFY,
    // Without an export, esbuild would take a bundle that mentions `module` for CommonJS.
    stdin: {
      contents: withInlineMap({ ...first, code: `${withoutSdkNames(first.code)}export {};` }),
      resolveDir: process.cwd(),
    },
    supported: unsupportedSyntax(plan),
  });
  const places = new SourcePlaces(second.map, projectOf(plan.entry));
  return {
    source: `${second.code}globalThis["~mikPlaces"]=${json(places.toTable())};\n`,
    places,
    measure: async () =>
      measureBundle(
        await bundleWithoutZod(engine, modules, plan.define, MINIFY),
        second.code.length,
        needs,
        projectOf(plan.entry),
      ),
  };
}

export async function bundleBridge(plan: BridgePlan): Promise<string> {
  const options = {
    ...componentBundleOptions("quickjs"),
    minify: true,
    entryPoints: ["mik-generated:main"],
    plugins: [generatedModules({ main: bridgeMain(plan) })],
  };
  return (await runEsbuild(options)).code;
}
