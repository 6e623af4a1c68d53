import { resolve } from "node:path";
import { type BuildFailure, type BuildOptions, build, formatMessages, type Plugin } from "esbuild";
import { UserError } from "../terminal.ts";
import { explainBuiltIns } from "./web/import-chain.ts";

export interface Output {
  code: string;
  /** A source map whose sources are relative to the working directory. */
  map: string;
  /** The absolute paths of the files that have code in the output. */
  files: string[];
  imports: string[];
  /** For each file, its bytes in the output and the files that it imports. */
  graph: Map<string, { size: number; imports: string[] }>;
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

/** Bundles in memory. A mistake in the sources becomes a `UserError` that shows the file and line. */
export async function runEsbuild(options: BuildOptions): Promise<Output> {
  const settings = {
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
  } satisfies BuildOptions;
  try {
    const result = await build({ ...settings, write: false, metafile: true });
    const textOf = (ending: string): string => result.outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
    const { inputs = {}, imports = [] } = result.metafile.outputs["bundle.js"] ?? {};
    return {
      code: textOf(".js"),
      map: textOf(".map"),
      files: Object.entries(inputs).flatMap(([path, { bytesInOutput }]) => (bytesInOutput > 0 ? [resolve(path)] : [])),
      imports: imports.map(({ path }) => path),
      graph: new Map(
        Object.entries(result.metafile.inputs).map(([file, input]) => [
          resolve(file),
          { size: inputs[file]?.bytesInOutput ?? 0, imports: input.imports.map(({ path }) => resolve(path)) },
        ]),
      ),
    };
  } catch (error) {
    const { errors } = error as BuildFailure;
    if (!errors) throw error;
    const missing = errors.find(({ text }) => /^No matching export in .* for import "default"/.test(text));
    if (missing?.location?.file.startsWith("mik-generated:"))
      throw noDefaultExport(missing.text.split('"')[1] as string);
    const messages = await formatMessages(await explainBuiltIns(errors.slice(0, 10), settings), {
      kind: "error",
      color: false,
    });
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
