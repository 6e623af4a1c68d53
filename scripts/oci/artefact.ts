import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { basename } from "node:path";
import { componentWit } from "@bytecodealliance/jco";
import type { BuiltService } from "../project/built-service.ts";
import { messageOf, shownPath, UserError } from "../terminal.ts";

export interface Blob {
  mediaType: string;
  digest: string;
  bytes: Uint8Array;
}

function blobOf(mediaType: string, bytes: Uint8Array): Blob {
  return { mediaType, digest: `sha256:${createHash("sha256").update(bytes).digest("hex")}`, bytes };
}

const jsonBlob = (mediaType: string, value: object): Blob => blobOf(mediaType, Buffer.from(JSON.stringify(value)));

const descriptor = ({ mediaType, digest, bytes }: Blob) => ({ mediaType, digest, size: bytes.length });

async function interfacesOf({ bytes, path }: BuiltService): Promise<{ imports: string[]; exports: string[] }> {
  const wit = await componentWit(bytes).catch((error: unknown) => {
    throw new UserError(`${shownPath(path)} is damaged: ${messageOf(error)}`);
  });
  const named = (keyword: string) =>
    [...wit.matchAll(new RegExp(`^ {2}${keyword} ([^\\s;]+?)[:;](?:\\s|$)`, "gm"))].map((match) => match[1] as string);
  return { imports: named("import"), exports: named("export") };
}

/** The CNCF's Wasm OCI artefact layout: a config that lists the component's interfaces, and the file as one layer. */
export async function wasmArtefact(service: BuiltService): Promise<{ blobs: Blob[]; manifest: Blob }> {
  const layer = blobOf("application/wasm", service.bytes);
  // The file's time and not the present, so that pushing one file twice gives one digest.
  const created = statSync(service.path).mtime.toISOString();
  const config = jsonBlob("application/vnd.wasm.config.v0+json", {
    created,
    architecture: "wasm",
    os: "wasip2",
    layerDigests: [layer.digest],
    component: await interfacesOf(service),
  });
  const mediaType = "application/vnd.oci.image.manifest.v1+json";
  const manifest = jsonBlob(mediaType, {
    schemaVersion: 2,
    mediaType,
    config: descriptor(config),
    layers: [{ ...descriptor(layer), annotations: { "org.opencontainers.image.title": basename(service.path) } }],
    annotations: { "org.opencontainers.image.created": created },
  });
  return { blobs: [layer, config], manifest };
}
