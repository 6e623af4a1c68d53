import { unzipSync } from "fflate";
import { parseTar } from "nanotar";
import xz from "xz-decompress";

/** The file called `name`, in whichever folder of a zip, wheel or tar.xz. No path from an archive is ever written to. */
export async function fileInArchive(archiveName: string, archive: Uint8Array, name: string): Promise<Uint8Array> {
  const filter = (entry: { name: string }) => entry.name.split(/[/\\]/).at(-1) === name;
  let found: Uint8Array | undefined;
  if (archiveName.endsWith(".tar.xz")) {
    const tar = await new Response(new xz.XzReadableStream(new Blob([archive]).stream())).arrayBuffer();
    found = parseTar(tar, { filter })[0]?.data;
  } else {
    found = Object.values(unzipSync(archive, { filter }))[0];
  }
  if (!found) throw new Error(`${archiveName} holds no ${name}`);
  return found;
}
