import { isBuiltin } from "node:module";
import { type BuildOptions, build, type Message, type Metafile, type Plugin } from "esbuild";

const UNRESOLVED = /^Could not resolve "(.+)"$/;

const leaveBuiltIns: Plugin = {
  name: "leave-built-ins",
  setup(plugins) {
    plugins.onResolve({ filter: /^[\w:/]+$/ }, ({ path }) => (isBuiltin(path) ? { external: true } : undefined));
  },
};

/** The shortest chain of files from the entry to `file`. */
function chainTo(file: string, { inputs }: Metafile): string[] {
  const chains = new Map([["mik-generated:main", [] as string[]]]);
  for (const [importer, chain] of chains) {
    for (const { path } of inputs[importer]?.imports ?? []) if (!chains.has(path)) chains.set(path, [...chain, path]);
  }
  return chains.get(file) ?? [file];
}

/** Rewrites the errors about Node's built-in modules, to say why they fail and which imports led to them. */
export async function explainBuiltIns(errors: Message[], options: BuildOptions): Promise<Message[]> {
  const builtInOf = ({ text }: Message): string | undefined => [UNRESOLVED.exec(text)?.[1] ?? ""].find(isBuiltin);
  if (!errors.some(builtInOf)) return errors;
  const plugins = [...(options.plugins ?? []), leaveBuiltIns];
  const graph = await build({ ...options, plugins, write: false, metafile: true }).catch(() => undefined);
  return errors.map((error) => {
    const name = builtInOf(error);
    if (!name) return error;
    const chain = graph && error.location ? [...chainTo(error.location.file, graph.metafile), name] : [];
    const notes =
      chain.length > 0 ? [{ text: `The imports that lead there:\n${chain.join("\n  > ")}`, location: null }] : [];
    return { ...error, text: `"${name}" cannot work in a component: it needs Node`, notes };
  });
}
