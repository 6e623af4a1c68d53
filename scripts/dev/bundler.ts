import { resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { type BuildContext, type BuildFailure, context, formatMessages, type Plugin } from "esbuild";
import { nodeBundleOptions } from "../build/bundle-node.ts";
import { noDefaultExport } from "../build/esbuild.ts";
import { originOf, projectOf, sdkFile } from "../build/project.ts";
import { shownPath, UserError } from "../terminal.ts";

export interface Bundle {
  code: Uint8Array;
  /** The user's files that went into it. */
  sources: string[];
  /** The file URLs that it imports, which are left out because they are large and never edited. */
  libraries: string[];
  usesSidecar: boolean;
}

/** Zod is three quarters of a usual bundle, and so of the time that a reload would take. */
const zodAsLibrary: Plugin = {
  name: "zod-as-library",
  setup(build) {
    build.onResolve({ filter: /^zod(\/|$)/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || kind !== "import-statement") return undefined;
      const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
      return found.errors.length > 0 ? undefined : { path: pathToFileURL(found.path).href, external: true };
    });
  },
};

/** Bundles the app for Node again and again, redoing only what changed. */
export class Bundler {
  readonly #context: BuildContext;
  readonly #entry: string;

  private constructor(buildContext: BuildContext, entry: string) {
    this.#context = buildContext;
    this.#entry = entry;
  }

  /** `outfile` is where the code will be loaded from, which the source map's paths are relative to. */
  static async create(entry: string, outfile: string): Promise<Bundler> {
    const options = nodeBundleOptions(entry, outfile);
    const plugins = [...(options.plugins ?? []), zodAsLibrary];
    const define = { ...options.define, MIK_PROJECT_FOLDER: JSON.stringify(projectOf(entry)) };
    return new Bundler(await context({ ...options, plugins, define, write: false, metafile: true }), entry);
  }

  async #explain(failure: BuildFailure): Promise<never> {
    if (!failure.errors) throw failure;
    const lacksApp = failure.errors.some(
      ({ text, location }) => location?.file === "<stdin>" && text.includes('"default"'),
    );
    if (lacksApp) throw noDefaultExport(shownPath(this.#entry));
    const messages = await formatMessages(failure.errors.slice(0, 10), { kind: "error" });
    throw new UserError(
      messages
        .join("")
        .replace(/^\S \[ERROR\] /gmu, "")
        .trim(),
    );
  }

  async bundle(): Promise<Bundle> {
    const { outputFiles, metafile } = await this.#context.rebuild().catch((failure) => this.#explain(failure));
    const { inputs = {}, imports = [] } = Object.values(metafile?.outputs ?? {})[0] ?? {};
    const kept = Object.entries(inputs);
    const sidecarClient = sdkFile("sdk/sidecar") + sep;
    return {
      code: outputFiles?.[0]?.contents as Uint8Array,
      sources: Object.keys(metafile?.inputs ?? {})
        .map((path) => resolve(path))
        .filter((path) => originOf(path, ".").kind === "user"),
      libraries: imports.map(({ path }) => path).filter((path) => path.startsWith("file:")),
      usesSidecar: kept.some(
        ([path, { bytesInOutput }]) => bytesInOutput > 0 && resolve(path).startsWith(sidecarClient),
      ),
    };
  }

  dispose(): Promise<void> {
    return this.#context.dispose();
  }
}
