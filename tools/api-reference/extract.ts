import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { CompilerState, Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { type ApiItem, ApiPackage } from "@microsoft/api-extractor-model";

export interface EntryPoint {
  /** Such as `index` or `drizzle-postgres`, for file names. */
  name: string;
  /** What users import, such as `mik-sdk/drizzle/postgres`. */
  specifier: string;
  /** Its built declaration file. */
  types: string;
}

export interface Extracted {
  /** api-extractor's report, in Markdown. */
  report: string;
  /** The exports, and the types that their signatures use. */
  items: readonly ApiItem[];
}

export const root = fileURLToPath(new URL("../..", import.meta.url));
const manifest = join(root, "package.json");

export const entryPoints: EntryPoint[] = Object.entries<{ types?: string }>(
  JSON.parse(readFileSync(manifest, "utf8")).exports,
).flatMap(([path, { types }]) => {
  const name = path === "." ? "index" : path.slice(2).replaceAll("/", "-");
  return types ? [{ name, specifier: `mik-sdk${path.slice(1)}`, types: join(root, types) }] : [];
});

let compilerState: CompilerState | undefined;

/** Reads an entry point's declarations with api-extractor, which leaves its files in `scratch`. */
export function extract({ name, types }: EntryPoint, scratch: string): Extracted {
  const model = join(scratch, `${name}.api.json`);
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: manifest,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: types,
      newlineKind: "lf",
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: "es2023", module: "nodenext", strict: true, skipLibCheck: true, types: ["node"] },
          files: [types],
        },
      },
      // A type that is not exported by name is still public if a signature uses it.
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: scratch,
        reportTempFolder: join(scratch, "temp"),
        includeForgottenExports: true,
      },
      docModel: { enabled: true, apiJsonFilePath: model, includeForgottenExports: true },
    },
  });
  compilerState ??= CompilerState.create(config, { additionalEntryPoints: entryPoints.map((entry) => entry.types) });
  Extractor.invoke(config, {
    localBuild: true,
    compilerState,
    messageCallback(message) {
      message.handled = true;
    },
  });
  return {
    report: readFileSync(join(scratch, `${name}.api.md`), "utf8"),
    items: ApiPackage.loadFromJsonFile(model).entryPoints.flatMap(({ members }) => members),
  };
}
