import { joinBytes } from "../../../sdk/core/join-bytes.ts";

// Taken before the web APIs that the build supplies replace it.
const EngineCompression = globalThis.CompressionStream;

/** The engine's own zlib. It has no way to flush, so it suits only whole bodies. */
export async function nativeGzip(bytes: Uint8Array): Promise<Uint8Array> {
  const { readable, writable } = new EngineCompression("gzip");
  const writer = writable.getWriter();
  const written = Promise.all([writer.write(bytes as Uint8Array<ArrayBuffer>), writer.close()]);
  const reader = readable.getReader();
  const pieces: Uint8Array[] = [];
  for (let step = await reader.read(); !step.done; step = await reader.read()) pieces.push(step.value);
  await written;
  return joinBytes(pieces);
}
