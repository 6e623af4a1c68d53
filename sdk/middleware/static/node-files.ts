// Reading a static folder on Node, by one set of rules for `mik dev`, tests and the build.
import { createHash } from "node:crypto";
import { readdirSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { lookup } from "mrmime";
import { isCompressible } from "../content-coding.ts";
import type { Coding } from "./folder.ts";

/** Below this, a coding's headers cost about what it saves. */
const SMALLEST_COMPRESSED = 256;

/** Common files of a front end that mrmime does not know. */
const MORE_TYPES: Record<string, string> = { ico: "image/x-icon", zip: "application/zip" };

export const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** The real path of a folder's entry, unless it is a dot file or a link to one or to anything outside `root`. */
function follow(root: string, folder: string, name: string): string | undefined {
  if (name.startsWith(".")) return undefined;
  try {
    const real = realpathSync(join(folder, name));
    const inside = relative(root, real);
    return isAbsolute(inside) || inside.split(sep).some((part) => part.startsWith(".")) ? undefined : real;
  } catch {
    // A link that leads nowhere.
    return undefined;
  }
}

/** Each name must be listed in its folder, so that no spelling of a path finds what the build would not embed. */
export function findFile(folder: string, path: string): string | undefined {
  const root = realpathSync(folder);
  const passed = [root];
  for (const name of path.split("/")) {
    const parent = passed.at(-1) as string;
    const next = isFolder(parent) && readdirSync(parent).includes(name) ? follow(root, parent, name) : undefined;
    if (next === undefined || passed.includes(next)) return undefined;
    passed.push(next);
  }
  const file = passed.at(-1) as string;
  return statSync(file).isFile() ? file : undefined;
}

/** Every file that `findFile` would find, as its path in the folder and its real path. */
export function listFiles(folder: string): [path: string, file: string][] {
  const root = realpathSync(folder);
  const below = (passed: string[], prefix: string): [string, string][] => {
    const parent = passed.at(-1) as string;
    return readdirSync(parent)
      .sort()
      .flatMap((name): [string, string][] => {
        const next = follow(root, parent, name);
        if (next === undefined || passed.includes(next)) return [];
        if (isFolder(next)) return below([...passed, next], `${prefix}${name}/`);
        return statSync(next).isFile() ? [[prefix + name, next]] : [];
      });
  };
  return below([root], "");
}

export function contentTypeOf(path: string): string {
  const extension = /\.([a-z\d]+)$/.exec(path.toLowerCase())?.[1];
  const known = extension && (Object.hasOwn(MORE_TYPES, extension) ? MORE_TYPES[extension] : lookup(extension));
  if (typeof known !== "string") return "application/octet-stream";
  return known.startsWith("text/") ? `${known}; charset=utf-8` : known;
}

export const versionOf = (content: Uint8Array): string =>
  createHash("sha256").update(content).digest("base64url").slice(0, 22);

/** The compressed forms that are worth sending, best first. `quality` is Brotli's, up to 11. */
export function compressedForms(content: Uint8Array, contentType: string, quality: number): Map<Coding, Uint8Array> {
  if (content.length < SMALLEST_COMPRESSED || !isCompressible(contentType)) return new Map();
  const forms: [Coding, Uint8Array][] = [
    ["br", brotliCompressSync(content, { params: { [constants.BROTLI_PARAM_QUALITY]: quality } })],
    ["gzip", gzipSync(content, { level: 9 })],
  ];
  return new Map(forms.filter(([, form]) => form.length < 0.9 * content.length));
}
