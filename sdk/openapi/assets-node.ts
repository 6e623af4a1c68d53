// What `docs()` serves on Node. In a component, assets-embedded.ts takes its place.
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { currentScope } from "#host";
import type { Scope } from "../host/scope.ts";
import { openapi } from "./document.ts";
import type { PackageInfo } from "./types.ts";

/** Defined when this file runs in a bundle, from where neither the viewer nor the app's package can be found. */
declare const MIK_DOCS_BUNDLE: { viewerFile: string; info: PackageInfo } | undefined;

const bundled = () => (typeof MIK_DOCS_BUNDLE === "undefined" ? undefined : MIK_DOCS_BUNDLE);

let viewer: Uint8Array | undefined;

function nearestPackage(folder = process.cwd()): Partial<PackageInfo> {
  const file = join(folder, "package.json");
  if (existsSync(file)) return JSON.parse(readFileSync(file, "utf8").replace(/^\uFEFF/, ""));
  return dirname(folder) === folder ? {} : nearestPackage(dirname(folder));
}

function packageInfo(): PackageInfo {
  return bundled()?.info ?? { name: basename(process.cwd()), version: "0.0.0", ...nearestPackage() };
}

export function documentText(): string {
  return JSON.stringify(openapi((currentScope() as Scope).app, { info: packageInfo() }));
}

export function documentTitle(): string {
  return packageInfo().name;
}

export function viewerFile(): string {
  return bundled()?.viewerFile ?? createRequire(import.meta.url).resolve("rapidoc");
}

/** RapiDoc, with the licence notices that have to travel with it. */
export function gzippedViewer(): Uint8Array {
  if (!viewer) {
    const file = viewerFile();
    const notices = readFileSync(`${file}.LICENSE.txt`, "utf8").replaceAll("*/", "* /");
    viewer = gzipSync(`${readFileSync(file, "utf8")}\n/*\n${notices}*/\n`, { level: 9 });
  }
  return viewer;
}

export function viewerVersion(): string {
  return createHash("sha256").update(gzippedViewer()).digest("hex").slice(0, 12);
}
