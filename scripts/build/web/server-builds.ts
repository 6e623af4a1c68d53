import { existsSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { build, type Plugin } from "esbuild";
import { type Package, exports as resolveExports } from "resolve.exports";
import { NODE_MODULES } from "./node-modules.ts";

/** The export conditions of runtimes that, like a component, serve requests without Node or a DOM. The best first. */
export const SERVER_CONDITIONS = ["workerd", "edge-light", "worker"];

function readManifest(
  folder: string,
): Omit<Package, "browser"> & { browser?: string | Record<string, string | false> } {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8").trim());
}

function packageFolder(name: string, from: string): string | undefined {
  for (let folder = from; ; folder = dirname(folder)) {
    if (existsSync(join(folder, "node_modules", name, "package.json"))) return join(folder, "node_modules", name);
    if (folder === dirname(folder)) return undefined;
  }
}

/** Whether a file imports something that only its own runtime has. */
function needsItsRuntime(file: string): boolean {
  const imports = readFileSync(file, "utf8").matchAll(/\b(?:from|import|require)\s*\(?\s*["']([^"']+)["']/g);
  return [...imports].some(
    ([, path = ""]) =>
      /^cloudflare:|\.wasm\b/.test(path) ||
      (isBuiltin(path) && !Object.hasOwn(NODE_MODULES, path.replace(/^node:/, ""))),
  );
}

function findServerBuild(folder: string, subpath: string, isRequire: boolean): string | undefined {
  const manifest = readManifest(folder);
  const targetFor = (...conditions: string[]): string | undefined => {
    try {
      return resolveExports(manifest, subpath, {
        unsafe: true,
        conditions: [...conditions, isRequire ? "require" : "import", "module"],
      })?.[0];
    } catch {
      return undefined;
    }
  };
  const named = SERVER_CONDITIONS.filter((condition) =>
    JSON.stringify(manifest.exports ?? "").includes(`"${condition}"`),
  );
  const targets = named.map((condition) => targetFor(condition));
  return targets.find((target) => target && existsSync(join(folder, target)) && !needsItsRuntime(join(folder, target)));
}

/** The file that a package's `browser` field replaces with this one, if this one needs a DOM and so cannot work. */
function replacedForDom(file: string): string | undefined {
  const source = readFileSync(file, "utf8");
  const folder = /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0];
  if (
    !folder ||
    !/\bnew DOMParser\b|\bdocument\.createElement\b/.test(source) ||
    /\btypeof (?:DOMParser|document|window)\b/.test(source)
  )
    return undefined;
  const { browser } = readManifest(folder);
  const toFile = (path: string): string => join(folder, /\.[cm]?js$/.test(path) ? path : `${path}.js`);
  const [original] =
    Object.entries(typeof browser === "object" ? browser : {}).find(([, to]) => to && toFile(to) === file) ?? [];
  return original && existsSync(toFile(original)) && !needsItsRuntime(toFile(original)) ? toFile(original) : undefined;
}

/** A package's own order decides between conditions, and many list `browser` first. This puts a server's build first. */
export const serverBuilds: Plugin = {
  name: "server-builds",
  setup(plugins) {
    const found = new Map<string, string | undefined>();
    plugins.onResolve({ filter: /^(?:@[\w.-]+\/)?\w[\w.-]*(?:\/|$)/ }, ({ path, kind, resolveDir }) => {
      const name = /^(?:@[^/]+\/)?[^/]+/.exec(path)?.[0] as string;
      const folder = resolveDir && packageFolder(name, resolveDir);
      if (!folder) return undefined;
      const key = JSON.stringify([folder, path, kind]);
      if (!found.has(key))
        found.set(key, findServerBuild(folder, `.${path.slice(name.length)}`, kind === "require-call"));
      const target = found.get(key);
      return target ? plugins.resolve(target, { kind, resolveDir: folder }) : undefined;
    });
    // The browser build of the package that this file imports counts on the whole `TextDecoder` that it is to supply.
    plugins.onLoad({ filter: /engines[\\/]web[\\/]text[\\/]encodings\.js$/ }, async ({ path }) => {
      const { outputFiles } = await build({
        entryPoints: [path],
        bundle: true,
        platform: "neutral",
        external: ["./codecs.js"],
        write: false,
      });
      return { contents: outputFiles[0]?.text, resolveDir: dirname(path) };
    });
    plugins.onLoad({ filter: /node_modules.*(?:browser|dom)[^\\/]*\.[cm]?js$/, namespace: "file" }, ({ path }) => {
      const original = replacedForDom(path);
      return original ? { contents: readFileSync(original), resolveDir: dirname(original) } : undefined;
    });
  },
};
