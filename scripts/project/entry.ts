import { statSync } from "node:fs";
import { resolve } from "node:path";
import { shownPath, UserError } from "../terminal.ts";

const usualEntries = ["src/app", "app", "handler/src/app"].flatMap((stem) => [`${stem}.ts`, `${stem}.js`]);

function kindOf(path: string): "file" | "folder" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file";
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => kindOf(path) === "file";

export const isFolder = (path: string): boolean => kindOf(path) === "folder";

export function usualEntryIn(folder: string): string | undefined {
  return usualEntries.map((entry) => resolve(folder, entry)).find(isFile);
}

/** The entry file's absolute path. `given` may be a file, a project's folder, or left out for this folder. */
export function resolveEntry(given = "."): string {
  if (isFile(given)) return resolve(given);
  if (!isFolder(given)) throw new UserError(`The entry file ${given} does not exist.`);
  const entry = usualEntryIn(given);
  if (entry) return entry;
  throw new UserError(
    `There is no entry file in ${given === "." ? "this folder" : shownPath(given)}: ` +
      `looked for src/app.ts, app.ts and handler/src/app.ts.\nName one, or start a project with "mik new DIR".`,
  );
}
