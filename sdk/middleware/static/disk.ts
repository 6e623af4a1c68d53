import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { OpenFolder, StaticFile } from "./folder.ts";
import { compressedForms, contentTypeOf, findFile, isFolder, versionOf } from "./node-files.ts";

/** Defined in the bundle of `mik dev`, which may run in another folder. */
declare const MIK_PROJECT_FOLDER: string | undefined;

/** A request waits for this compression, unlike the build's. */
const BROTLI_QUALITY = 4;

function read(file: string, path: string): StaticFile {
  const content = readFileSync(file);
  const contentType = contentTypeOf(path);
  const forms = compressedForms(content, contentType, BROTLI_QUALITY);
  return {
    contentType,
    version: versionOf(content),
    codings: [...forms.keys()],
    content: (coding) => new Uint8Array((coding && forms.get(coding)) || content),
  };
}

export const openFolder: OpenFolder = (name) => {
  const folder = resolve(typeof MIK_PROJECT_FOLDER === "undefined" ? "." : MIK_PROJECT_FOLDER, name);
  const known = new Map<string, { stamp: string; file: StaticFile }>();
  return {
    find(path) {
      // Only now, since a front end's own build may make the folder after the service has started.
      if (!isFolder(folder)) throw new Error(`staticFiles cannot find the folder ${folder}`);
      const file = findFile(folder, path);
      if (file === undefined) return undefined;
      const { ino, size, mtimeNs, ctimeNs } = statSync(file, { bigint: true });
      const stamp = `${ino} ${size} ${mtimeNs} ${ctimeNs}`;
      if (known.get(path)?.stamp !== stamp) known.set(path, { stamp, file: read(file, path) });
      return known.get(path)?.file;
    },
  };
};
