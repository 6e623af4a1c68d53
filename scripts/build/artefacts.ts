import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageRoot, readManifest } from "../package.ts";
import { skipped, stage } from "../terminal.ts";
import { sdkFile } from "./project.ts";

export function digest(...parts: (string | Uint8Array)[]): string {
  return parts.reduce((hash, part) => hash.update(`${part.length}:`).update(part), createHash("sha256")).digest("hex");
}

/** Changes with anything, other than the bundle, that shapes a component. */
export function toolsDigest(): string {
  const folders = [
    ...["wit", "engines/quickjs/build"].map((folder) => join(packageRoot, folder)),
    ...["engines/quickjs/build", "engines/starlingmonkey/build", "engines/wasm"].map(sdkFile),
  ];
  const files = folders.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  const { version, dependencies } = readManifest();
  const engines = [dependencies["quickjs-wasi"], dependencies["@bytecodealliance/componentize-js"]] as string[];
  return digest(version, ...engines, ...files.map((file) => readFileSync(file)));
}

/** A reader never sees half a file, and a failed build leaves the last good one. */
export function writeWhole(file: string, content: string | Uint8Array): void {
  mkdirSync(dirname(file), { recursive: true });
  const partial = `${file}.${process.pid}.partial`;
  writeFileSync(partial, content);
  renameSync(partial, file);
}

/** For each file, a digest of its inputs and its content. */
type Stamps = Record<string, string>;

/** The output folder, and the record of what each file in it was made from. */
export class Artefacts {
  private readonly folder: string;
  private readonly earlier: Stamps = {};
  private readonly stamps: Stamps = {};

  constructor(folder: string) {
    this.folder = folder;
    try {
      this.earlier = JSON.parse(readFileSync(join(folder, "build.json"), "utf8")).stamps ?? {};
    } catch {
      // With no record, everything is built.
    }
  }

  /** Gives the file, made by `make` unless it was last made from the same `inputs`. */
  async produce(name: string, label: string, inputs: string, make: () => Promise<Uint8Array>): Promise<Uint8Array> {
    const file = join(this.folder, name);
    let content: Uint8Array | undefined = existsSync(file) ? readFileSync(file) : undefined;
    if (content && this.earlier[name] === digest(inputs, content)) skipped(label);
    else {
      content = await stage(label, make);
      writeWhole(file, content);
    }
    this.stamps[name] = digest(inputs, content);
    return content;
  }

  /** Writes build.json, and removes the parts of an earlier composed build that this one did not make. */
  finish(facts: object): void {
    for (const name of ["handler.wasm", "bridge.wasm"]) {
      if (this.earlier[name] && !this.stamps[name]) rmSync(join(this.folder, name), { force: true });
    }
    writeWhole(join(this.folder, "build.json"), `${JSON.stringify({ ...facts, stamps: this.stamps }, null, 2)}\n`);
  }
}
