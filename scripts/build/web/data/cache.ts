import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../../artefacts.ts";
import { sdkFile } from "../../project.ts";
import { readCached, writeCached } from "../../user-cache.ts";

const SAMPLING_CODE = ["scripts/build/web/data", "engines/web/intl", "engines/web/text"];

let version: string | undefined;

/** Tables are sampled from the Node that builds, so that a component gives its answers. That takes seconds, once. */
export function sampled<Data>(name: string, sample: () => Data): Data {
  version ??= digest(
    JSON.stringify(process.versions),
    ...SAMPLING_CODE.map(sdkFile).flatMap((folder) =>
      readdirSync(folder).flatMap((file) => (file.endsWith(".js") ? [readFileSync(join(folder, file))] : [])),
    ),
  );
  const key = digest(version, name);
  const content = readCached("unicode", key) ?? writeCached("unicode", key, Buffer.from(JSON.stringify(sample())));
  return JSON.parse(Buffer.from(content).toString());
}

/** A list in which each distinct value stands once. */
export class Pool<Value> {
  readonly values: Value[] = [];
  readonly #indexes = new Map<string, number>();

  indexOf(value: Value): number {
    const key = JSON.stringify(value);
    if (!this.#indexes.has(key)) this.#indexes.set(key, this.values.push(value) - 1);
    return this.#indexes.get(key) as number;
  }
}
