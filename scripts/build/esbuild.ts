import { isBuiltin } from "node:module";
import { resolve } from "node:path";
import { type BuildFailure, type BuildOptions, build, formatMessages, type Plugin } from "esbuild";
import { UserError } from "../terminal.ts";

export interface Output {
  code: string;
  /** A source map whose sources are relative to the working directory. */
  map: string;
  /** The absolute paths of the files that have code in the output. */
  files: string[];
  imports: string[];
}

export const json = (value: unknown): string => JSON.stringify(value);

/** Gives modules that exist only as text, by the name that imports them. */
export function generatedModules(modules: Record<string, string>): Plugin {
  return {
    name: "mik-generated",
    setup(plugins) {
      plugins.onResolve({ filter: /^mik-generated:/ }, ({ path }) => ({
        path: path.slice(path.indexOf(":") + 1),
        namespace: "mik-generated",
      }));
      plugins.onLoad({ filter: /./, namespace: "mik-generated" }, ({ path }) => ({
        contents: modules[path] as string,
        resolveDir: process.cwd(),
      }));
    },
  };
}

export const refuseNodeModules: Plugin = {
  name: "refuse-node-modules",
  setup(plugins) {
    plugins.onResolve({ filter: /^[\w:/]+$/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (!isBuiltin(path) || pluginData) return undefined;
      // An npm package may share a built-in's name, as `buffer` and `events` do, and a `browser` field may replace it.
      const found = await plugins.resolve(path, { kind, resolveDir, pluginData: true });
      if (found.errors.length === 0) return undefined;
      return { errors: [{ text: `"${path}" cannot work in a component: Node's built-in modules exist only on Node` }] };
    });
  },
};

/** Bundles in memory. A mistake in the sources becomes a `UserError` that shows the file and line. */
export async function runEsbuild(options: BuildOptions): Promise<Output> {
  try {
    const result = await build({
      bundle: true,
      format: "esm",
      target: "es2023",
      logLevel: "silent",
      legalComments: "none",
      sourcemap: "external",
      sourcesContent: false,
      ...options,
      absWorkingDir: process.cwd(),
      outfile: "bundle.js",
      write: false,
      metafile: true,
    });
    const textOf = (ending: string): string => result.outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
    const { inputs = {}, imports = [] } = result.metafile.outputs["bundle.js"] ?? {};
    return {
      code: textOf(".js"),
      map: textOf(".map"),
      files: Object.entries(inputs).flatMap(([path, { bytesInOutput }]) => (bytesInOutput > 0 ? [resolve(path)] : [])),
      imports: imports.map(({ path }) => path),
    };
  } catch (error) {
    const { errors } = error as BuildFailure;
    if (!errors) throw error;
    const missing = errors.find(({ text }) => /^No matching export in .* for import "default"/.test(text));
    if (missing?.location?.file.startsWith("mik-generated:"))
      throw noDefaultExport(missing.text.split('"')[1] as string);
    const messages = await formatMessages(errors.slice(0, 10), { kind: "error", color: false });
    throw new UserError(
      messages
        .join("")
        .replace(/^[✘X] \[ERROR\] /gm, "")
        .replace(/ \[plugin [\w-]+\]/g, "")
        .trimEnd(),
    );
  }
}

export function noDefaultExport(file: string): UserError {
  return new UserError(`${file} has no default export. End it with: export default routes().get("/", ...)`);
}
