// `mik build --analyze`.
import { resolve, sep } from "node:path";
import { formatBytes, info } from "../terminal.ts";
import type { Output } from "./esbuild.ts";
import type { Needs } from "./portability.ts";
import { originOf, sdkFile } from "./project.ts";
import { moduleOf } from "./web/modules.ts";

/** For each file that supplies part of the platform, the first part that imports it. */
function ownersOf(supplied: readonly string[], graph: Output["graph"]): Map<string, string> {
  const owners = new Map<string, string>();
  const isShared = (file: string): boolean =>
    file.startsWith(sdkFile("")) && !file.startsWith(sdkFile("engines/web") + sep);
  const claim = (file: string, owner: string): void => {
    if (owners.has(file) || isShared(file)) return;
    owners.set(file, owner);
    for (const imported of graph.get(file)?.imports ?? []) claim(imported, owner);
  };
  for (const name of supplied) claim(resolve(`mik-generated:${moduleOf(name)}`), name);
  for (const file of graph.keys()) {
    const name = /mik-generated:node:(?:import|require):(.+)/.exec(file)?.[1];
    if (name) claim(file, `node:${name}`);
  }
  return owners;
}

/**
 * A bundle's bytes by the package or supplied API that they come from, the largest first. `withoutZod` is its first
 * pass, minified, so the rest of `total` is Zod.
 */
export function measureBundle(
  withoutZod: Output,
  total: number,
  { supplied, usesZod }: Needs,
  project: string,
): [string, number][] {
  const owners = ownersOf(supplied, withoutZod.graph);
  const sizes = new Map<string, number>();
  const add = (label: string, size: number): unknown => sizes.set(label, (sizes.get(label) ?? 0) + size);
  for (const [file, { size }] of withoutZod.graph) {
    const origin = originOf(file, project);
    // FormatJS's locale data is imported beside its part.
    const service = /@formatjs.intl-(\w+).locale-data/.exec(file)?.[1];
    const owner = owners.get(file) ?? supplied.find((name) => name.toLowerCase() === `intl.${service}`);
    const source = origin.kind === "dependency" ? origin.name : origin.kind === "user" ? "Your code" : "mik-sdk";
    add(owner ? `${owner} (supplied)` : source, size);
  }
  add(usesZod ? "zod" : "mik-sdk", total - [...sizes.values()].reduce((sum, size) => sum + size, 0));
  return [...sizes].filter(([, size]) => size > 0).sort(([, a], [, b]) => b - a);
}

export function printSizes(sizes: readonly [string, number][]): void {
  const total = sizes.reduce((sum, [, size]) => sum + size, 0);
  const rows = [...sizes, ["All the minified JavaScript", total] as const];
  info(rows.map(([label, size]) => `${formatBytes(size).padStart(10)}  ${label}`).join("\n"));
}
