import { existsSync, readFileSync, realpathSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { packageRoot } from "../package.ts";
import { isFile } from "../project/entry.ts";
import { UserError } from "../terminal.ts";

/** A dependency spec that was written for the folder `from`, as the folder `to` has to write it. */
function moved(spec: string, from: string, to: string): string {
  const isPath = /^(file:|\.)/.test(spec) || isAbsolute(spec) || (!spec.includes(":") && spec.endsWith(".tgz"));
  if (!isPath || spec.startsWith("file://")) return spec;
  const path = resolve(from, spec.replace(/^file:/, ""));
  if (!existsSync(path)) throw new UserError(`${path}, where mik-sdk should come from, does not exist. See --sdk.`);
  return `file:${relative(to, realpathSync(path)).replaceAll(sep, "/")}`;
}

/**
 * Where a new project in `folder` gets mik-sdk: from `given`, else from where the running copy came (the registry, a
 * tarball or git), else from the running copy itself.
 */
export function sdkSpec(folder: string, given: string | undefined): string {
  if (given) return moved(given, process.cwd(), folder);
  const [installer = "", inside] = packageRoot.split(`${sep}node_modules${sep}`);
  const manifest = join(installer, "package.json");
  if (inside && isFile(manifest)) {
    const { dependencies, devDependencies } = JSON.parse(readFileSync(manifest, "utf8"));
    const spec = dependencies?.["mik-sdk"] ?? devDependencies?.["mik-sdk"];
    if (typeof spec === "string") return moved(spec, installer, folder);
  }
  return moved(packageRoot, folder, folder);
}
