// The generated modules that put the supplied APIs in place before an app's first line runs.
import type { EngineName } from "../../../engines/job.ts";
import { json } from "../esbuild.ts";
import { sdkFile } from "../project.ts";
import { APIS, type Api, type DataRequest, words } from "./apis.ts";

/** The SDK reads uploads into a `File`. */
const ALWAYS = ["built-ins", "Blob"];
/** These are objects. Every other global and member is a function. */
const OBJECTS = ["performance", "console", "crypto", "process", "Intl"];

const isFor = (engine: EngineName, api: Api): boolean => (api.engine ?? engine) === engine;
const importFrom = (names: string, file: string): string => `import { ${names} } from ${json(sdkFile(`${file}.js`))};`;

/** The name of the generated module that installs a part. */
export const moduleOf = (name: string): string => `web/${name}`;

/** The parts that an engine needs for these, in the order of installation. */
export function withNeeds(names: Iterable<string>, engine: EngineName, locales: readonly string[]): string[] {
  const all = new Set([...ALWAYS, ...names]);
  for (const name of all)
    for (const need of [...words(APIS[name]?.needs), ...(APIS[name]?.needsFor?.(locales) ?? [])]) all.add(need);
  return Object.keys(APIS).filter((name) => all.has(name) && isFor(engine, APIS[name] as Api));
}

/** Marks what was left out, where the object that would have it exists. */
function leftOutLines(supplied: readonly string[], engine: EngineName): string[] {
  const byOwner = new Map<string, string[]>();
  for (const [name, api] of Object.entries(APIS)) {
    for (const path of supplied.includes(name) || !isFor(engine, api) ? [] : words(api.provides)) {
      const owner = path.slice(0, path.lastIndexOf(".") + 1);
      if (owner === "crypto." || (owner === "Intl." && !supplied.includes("Intl"))) continue;
      const key = `${owner.slice(0, -1) || "globalThis"}, ${json(owner)}, ${OBJECTS.includes(path)}`;
      byOwner.set(key, [...(byOwner.get(key) ?? []), path.slice(owner.length)]);
    }
  }
  return [...byOwner].map(([key, names]) => `markLeftOut(${json(names.join(" "))}, ${key});`);
}

/** The module `web` imports the others. Each part has its own, as it must be installed before the next one loads. */
export function webModules(
  supplied: readonly string[],
  engine: EngineName,
  request: DataRequest,
): Record<string, string> {
  const modules: Record<string, string> = {};
  const imports = supplied.flatMap((name) => {
    const api = APIS[name] as Api;
    const [file, install] = api.install.split("#") as [string, string];
    modules[moduleOf(name)] =
      `${importFrom(install, `engines/${file}`)} ${install}(${api.data ? json(api.data(request)) : ""});`;
    return [`mik-generated:${moduleOf(name)}`, ...(api.imports?.(request) ?? [])];
  });
  modules["web-scope"] = [
    importFrom("log", "sdk/core/log"),
    importFrom("reportTo", "engines/web/report"),
    importFrom("installScope", "engines/web/scope"),
    "reportTo(log.error); installScope();",
  ].join("\n");
  modules.web = [
    ...["mik-generated:web-scope", ...imports].map((path) => `import ${json(path)};`),
    importFrom("markLeftOut", "engines/web/left-out"),
    ...leftOutLines(supplied, engine),
  ].join("\n");
  return modules;
}
