// Puts the folders of `staticFiles` into a component. sdk/middleware/static/embedded.ts is the other half.
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { deserialize, serialize } from "node:v8";
import {
  type Coding,
  type EmbeddedFile,
  FILLER,
  type Manifest,
  type Span,
} from "../../sdk/middleware/static/folder.ts";
import type { requestedFolders } from "../../sdk/middleware/static/inspected.ts";
import {
  compressedForms,
  contentTypeOf,
  isFolder,
  listFiles,
  versionOf,
} from "../../sdk/middleware/static/node-files.ts";
import { formatBytes, shownPath, UserError } from "../terminal.ts";
import { digest } from "./artefacts.ts";
import { readCached, writeCached } from "./user-cache.ts";

export interface StaticBlock {
  /** For esbuild. It changes whenever `content` does. */
  define: Record<string, string>;
  content: Buffer;
}

const MAX_SIZE = 64 * 1024 * 1024;
const MAX_FILES = 10_000;
/** An engine keeps a smaller buffer among its objects, where the garbage collector leaves copies of it. */
const SMALLEST_BLOCK = 65_536;
/** Brotli's best setting takes a few seconds a megabyte. */
const BEST_BROTLI_UP_TO = 2 * 1024 * 1024;

type Forms = Map<Coding, Uint8Array>;

function filesOf(folder: string, fallback: string | undefined): [path: string, file: string][] {
  if (!isFolder(folder)) {
    throw new UserError(`staticFiles cannot find the folder ${shownPath(folder)}. Build the front end first.`);
  }
  const files = listFiles(folder);
  const size = files.reduce((sum, [, file]) => sum + statSync(file).size, 0);
  if (size > MAX_SIZE || files.length > MAX_FILES) {
    throw new UserError(
      `${shownPath(folder)} has ${files.length} files of ${formatBytes(size)}, and staticFiles takes at most ${MAX_FILES} files of 64 MiB. Serve large files from storage.`,
    );
  }
  if (fallback !== undefined && !files.some(([path]) => path === fallback)) {
    throw new UserError(`staticFiles cannot find its fallback, ${fallback}, in ${shownPath(folder)}.`);
  }
  return files;
}

/** Reads and compresses the folders that the app asked for. */
export function staticBlock(requested: typeof requestedFolders, project: string): StaticBlock {
  const listed = new Map(
    requested.map(({ folder, fallback }) => [folder, filesOf(resolve(project, folder), fallback)]),
  );
  const cacheKey = digest(project, process.version);
  const cached = readCached("static", cacheKey);
  const earlier: Map<string, Forms> = cached ? deserialize(cached) : new Map();
  const compressed = new Map<string, Forms>();
  const pieces: Uint8Array[] = [];
  let size = 0;

  function append(piece: Uint8Array): Span {
    pieces.push(piece);
    size += piece.length;
    return [size - piece.length, size];
  }

  function embed([path, file]: [string, string]): EmbeddedFile {
    const content = readFileSync(file);
    const [contentType, version] = [contentTypeOf(path), versionOf(content)];
    const key = `${version} ${contentType}`;
    const quality = content.length <= BEST_BROTLI_UP_TO ? 11 : 9;
    const forms = compressed.get(key) ?? earlier.get(key) ?? compressedForms(content, contentType, quality);
    compressed.set(key, forms);
    const spans: EmbeddedFile["spans"] = { identity: append(content) };
    for (const [coding, form] of forms) spans[coding] = append(form);
    return { path, contentType, version, spans };
  }

  const folders = [...listed].map(([name, files]): Manifest["folders"][number] => [name, files.map(embed)]);
  writeCached("static", cacheKey, serialize(compressed));
  const manifest: Manifest = { size: Math.max(SMALLEST_BLOCK, Math.ceil(size / 4) * 4), folders };
  return {
    define: { MIK_STATIC_FILES: JSON.stringify(JSON.stringify(manifest)) },
    content: Buffer.concat(pieces, manifest.size),
  };
}

/** Writes the files over the block that the snapshot has reserved for them. */
export function fillStaticBlock(component: Uint8Array, block: StaticBlock | undefined): Uint8Array {
  if (!block) return component;
  const reserved = Buffer.from(new Uint32Array(block.content.length / 4).fill(FILLER).buffer);
  const filled = Buffer.from(component);
  const mark = reserved.subarray(0, 64);
  const start = filled.indexOf(mark);
  const end = start + reserved.length;
  if (start < 0 || !filled.subarray(start, end).equals(reserved) || filled.includes(mark, end)) {
    throw new Error("The snapshot does not hold the block for static files exactly once");
  }
  block.content.copy(filled, start);
  return filled;
}
