// Node's built-in modules in a component's bundle.
import { createRequire, isBuiltin } from "node:module";
import { build, type Plugin } from "esbuild";
import { json } from "../esbuild.ts";
import { sdkFile } from "../project.ts";

/** Those that need no system, each with the parts of the platform that it reads as properties of `globalThis`. */
export const NODE_MODULES: Record<string, string> = {
  assert: "",
  buffer: "",
  crypto: "crypto",
  events: "",
  path: "",
  process: "",
  querystring: "",
  stream: "",
  "stream/promises": "",
  "stream/web": "streams TextDecoderStream CompressionStream",
  string_decoder: "",
  timers: "timers",
  "timers/promises": "timers",
  url: "URL",
  util: "TextDecoder Atomics",
  "util/types": "",
  zlib: "",
};

/** Begins the name of a variable that stands for an export that ours lacks. The module and the export follow. */
export const MISSING_MARK = "mikMissing$";
/** Begins the text that a dependency's `import()` of any other built-in throws. */
export const UNAVAILABLE = "cannot work in a component: it needs Node";

export const nodeModuleFile = (name: string): string => sdkFile(`engines/web/node/${name.replace(/[/_]/, "-")}.js`);

const lacking = new Map<string, Promise<string[]>>();

async function findLacking(name: string): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: [nodeModuleFile(name)],
    format: "esm",
    write: false,
    metafile: true,
  });
  const ours = Object.values(metafile.outputs)[0]?.exports ?? [];
  return Object.keys(createRequire(import.meta.url)(`node:${name}`)).filter(
    (key) => !ours.includes(key) && /^[a-z]\w*$/i.test(key),
  );
}

/** The exports of Node's module that ours does not name. */
export function lackingExports(name: string): Promise<string[]> {
  if (!lacking.has(name)) lacking.set(name, findLacking(name));
  return lacking.get(name) as Promise<string[]>;
}

async function generate(form: string, name: string): Promise<string> {
  if (form === "require") return `module.exports = require(${json(`mik-generated:node:object:${name}`)}).default;`;
  if (form === "unavailable") return `throw new Error(${json(`"node:${name}" ${UNAVAILABLE}`)});`;
  const [file, helpers] = [nodeModuleFile(name), sdkFile("engines/web/node/module.js")].map(json);
  const missing = await lackingExports(name);
  // Libraries test the members of `process` to learn where they run, so it gets no placeholders.
  const placeholders = name === "process" ? [] : missing;
  if (form === "object") {
    return `import * as all from ${file}; import { moduleObject } from ${helpers};
      export default /* @__PURE__ */ moduleObject(${json(name)}, all, ${json(placeholders)});`;
  }
  const lines = missing.map((key) => {
    const variable = `${MISSING_MARK}${name.replace("/", "$")}$${key}`;
    return `const ${variable} = /* @__PURE__ */ missing(${json(name)}, ${json(key)}); export { ${variable} as ${key} };`;
  });
  return `export * from ${file}; export { default } from ${json(`mik-generated:node:object:${name}`)};
    import { missing } from ${helpers}; ${lines.join("\n")}`;
}

/**
 * Supplies the built-ins that we have, also where a `browser` field switches one off, since Node would load it. Any
 * other is left to esbuild, which fails unless a package replaces it or the import is inside `try`.
 */
export const nodeModules: Plugin = {
  name: "node-modules",
  setup(plugins) {
    const generated = (path: string) => ({ path: `node:${path}`, namespace: "mik-generated" });
    plugins.onResolve({ filter: /^[\w:/]+$/ }, ({ path, kind, importer }) => {
      // readable-stream asks for the npm package `process/`, whose `nextTick` is a timer.
      const name = path === "process/" ? "process" : path.replace(/^node:/, "").replace("path/posix", "path");
      if (Object.hasOwn(NODE_MODULES, name))
        return generated(`${kind === "require-call" ? "require" : "import"}:${name}`);
      const isOptional = isBuiltin(path) && kind === "dynamic-import" && importer.includes("node_modules");
      return isOptional ? generated(`unavailable:${name}`) : undefined;
    });
    plugins.onLoad({ filter: /^node:/, namespace: "mik-generated" }, async ({ path }) => ({
      contents: await generate(...(path.split(":").slice(1) as [string, string])),
      resolveDir: sdkFile(""),
    }));
  },
};
