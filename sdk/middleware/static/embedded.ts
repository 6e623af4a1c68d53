// The files would take several times their size as text in the bundle, and every instance would carry that. So the
// bundle only reserves a block of memory before the snapshot, and the build fills it (scripts/build/embed-static.ts).
import { type Coding, type EmbeddedFile, FILLER, type Manifest, type OpenFolder, type StaticFile } from "./folder.ts";

declare const MIK_STATIC_FILES: string;

const manifest: Manifest = JSON.parse(MIK_STATIC_FILES);
const block = new Uint8Array(new Uint32Array(manifest.size / 4).fill(FILLER).buffer);

function toFile({ contentType, version, spans }: EmbeddedFile): StaticFile {
  return {
    contentType,
    version,
    codings: (["br", "gzip"] satisfies Coding[]).filter((coding) => spans[coding]),
    content: (coding) => block.subarray(...(spans[coding ?? "identity"] ?? spans.identity)),
  };
}

const folders = new Map(
  manifest.folders.map(([name, files]) => [name, new Map(files.map((file) => [file.path, file]))]),
);

export const openFolder: OpenFolder = (folder) => {
  const files = folders.get(folder);
  if (!files)
    throw new Error(`The build did not embed ${folder}. Call staticFiles as the module loads, with fixed text`);
  return {
    find(path) {
      const file = files.get(path);
      return file && toFile(file);
    },
  };
};
