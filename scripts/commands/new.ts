import { existsSync, lstatSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isFolder } from "../project/entry.ts";
import { projectFiles } from "../scaffold/files.ts";
import { sdkSpec } from "../scaffold/sdk-spec.ts";
import { print, shownPath, UserError } from "../terminal.ts";
import type { CommandInput } from "./command.ts";

function packageName(folder: string): string {
  const plain = basename(folder).normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const name =
    plain
      .match(/[a-z\d]+/g)
      ?.join("-")
      .slice(0, 200) ?? "service";
  return name === "mik-sdk" ? "mik-sdk-service" : name;
}

/** Follows links in the part of `path` that exists. */
const realPath = (path: string): string =>
  existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));

/** What stands in the way of a new file at `path`: anything of that name, or a file where a folder should be. */
function obstacleTo(path: string): string | undefined {
  const parent = dirname(path);
  if (!isFolder(parent)) return obstacleTo(parent);
  return lstatSync(path, { throwIfNoEntry: false }) && path;
}

export async function run(input: CommandInput): Promise<void> {
  const folder = resolve(input.argument as string);
  const files = projectFiles(packageName(folder), sdkSpec(realPath(folder), input.text("sdk")));

  const obstacles = new Set([...files.keys()].flatMap((path) => obstacleTo(join(folder, path)) ?? []));
  if (obstacles.size > 0) {
    const list = [...obstacles].map((path) => `\n  ${shownPath(path)}`).join("");
    throw new UserError(`Nothing was written, because mik new never overwrites and these exist:${list}`);
  }
  for (const [path, text] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text, { flag: "wx" });
  }

  const shown = shownPath(folder);
  const changeFolder = shown === "." ? [] : [`cd ${/^[\w./\\:-]+$/.test(shown) ? shown : `"${shown}"`}`];
  print(`Created ${files.size} files in ${shown === "." ? "this folder" : shown}. Next:\n`);
  for (const command of [...changeFolder, "npm install", "npm run dev"]) print(`  ${command}`);
}
