import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { packageRoot } from "../package.ts";
import { messageOf, shownPath, UserError } from "../terminal.ts";

export interface PackageInfo {
  name: string;
  version: string;
  description?: string;
  license?: string;
}

function nearest(entry: string, names: readonly string[]): string | undefined {
  for (let folder = dirname(entry); ; folder = dirname(folder)) {
    if (names.some((name) => existsSync(join(folder, name)))) return folder;
    if (folder === dirname(folder)) return undefined;
  }
}

/** The folder that an entry's migrations are in, and that its stack traces are relative to. */
export function projectOf(entry: string): string {
  return nearest(entry, ["migrations", "package.json"]) ?? dirname(entry);
}

/** The nearest package.json, if there is one. */
export function manifestOf(entry: string): { file: string; fields: Record<string, unknown> } | undefined {
  const folder = nearest(entry, ["package.json"]);
  if (!folder) return undefined;
  const file = join(folder, "package.json");
  try {
    return { file, fields: { ...JSON.parse(readFileSync(file, "utf8").trim()) } };
  } catch (error) {
    throw new UserError(`${shownPath(file)} cannot be read: ${messageOf(error)}`);
  }
}

export function packageInfoOf(entry: string): PackageInfo {
  const { file = entry, fields = {} } = manifestOf(entry) ?? {};
  const { name = basename(dirname(file)), version = "0.0.0", description, license } = fields as Partial<PackageInfo>;
  return { name, version, description, license };
}

const compiledRoot = join(packageRoot, "lib");

/** A compiled file of this package, for generated code to import. */
export const sdkFile = (path: string): string => join(compiledRoot, path);

export type Origin = { kind: "sdk" } | { kind: "dependency"; name: string } | { kind: "user"; path: string };

/** Whose code a bundled file is. A user's path is relative to `project`, with forward slashes. */
export function originOf(file: string, project: string): Origin {
  if (file.startsWith(compiledRoot + sep) || /<\w+>|mik-generated:/.test(file)) return { kind: "sdk" };
  const name = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file.replaceAll(sep, "/"))?.[1];
  return name ? { kind: "dependency", name } : { kind: "user", path: relative(project, file).replaceAll(sep, "/") };
}
