import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CompilerState, Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { afterAll, expect, test } from "vitest";
import { mikCli } from "../support/hosts.ts";
import { root, tempDir } from "../support/process.ts";

// After a deliberate change to the public surface, `npm run api-report` writes these files again.
const reports = join(root, "api-report");
const scratch = tempDir();
afterAll(scratch.remove);

const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const entryPoints = Object.entries<{ types?: string }>(manifest.exports).flatMap(([path, { types }]) =>
  types ? [{ name: path === "." ? "index" : path.slice(2), types: join(root, types) }] : [],
);

const configFor = ({ name, types }: { name: string; types: string }) =>
  ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, "package.json"),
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
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: scratch.path,
        reportTempFolder: join(scratch.path, "temp"),
        // A type that is not exported by name is still public if a signature uses it.
        includeForgottenExports: true,
      },
    },
  });

let compilerState: CompilerState | undefined;

test.for(entryPoints)("the report on $name matches its declarations", async (entry) => {
  const config = configFor(entry);
  compilerState ??= CompilerState.create(config, { additionalEntryPoints: entryPoints.map(({ types }) => types) });
  Extractor.invoke(config, {
    localBuild: true,
    compilerState,
    messageCallback(message) {
      message.handled = true;
    },
  });
  const report = readFileSync(join(scratch.path, `${entry.name}.api.md`), "utf8");
  // What is left of the comments says only whether something has a doc comment.
  const declarations = /```ts\n(.*)```/s.exec(report)?.[1]?.replace(/^\s*\/\/.*\n/gm, "");
  expect(declarations).toMatch(/^export /m);
  await expect(`${declarations?.trim()}\n`).toMatchFileSnapshot(join(reports, `${entry.name}.txt`));
});

test("the report on the command line matches its help", async () => {
  const help = (...args: string[]) => execFileSync(process.execPath, [mikCli, "help", ...args], { encoding: "utf8" });
  const commands = [...help().matchAll(/^ {2}(?!mik )([a-z]+) /gm)].map(([, name]) => help(name as string));
  await expect([help(), ...commands].join("\n----\n\n")).toMatchFileSnapshot(join(reports, "mik-command.txt"));
});

test("no report outlives its entry point", () => {
  const expected = [...entryPoints.map(({ name }) => `${name}.txt`), "mik-command.txt"];
  expect(readdirSync(reports).filter((file) => !expected.includes(file))).toEqual([]);
});
