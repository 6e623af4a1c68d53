// Prints the table of libraries in docs/libraries.md. Run it with: npx tsx test/libraries/sizes.ts
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundleWithoutZod } from "../../lib/scripts/build/bundle-options.js";
import { analyse } from "../../lib/scripts/build/portability.js";
import { formatBytes } from "../../lib/scripts/terminal.js";
import { installLibraries } from "./install.ts";
import manifest from "./package.json" with { type: "json" };

/** For packages of which an app imports a small part. */
const IMPORTS = {
  "@aws-sdk/client-s3": "{ S3Client, GetObjectCommand, PutObjectCommand }",
  "date-fns": "{ addMonths, format }",
  rxjs: "{ interval, map, take }",
};

await installLibraries();
const folder = join(import.meta.dirname, "node_modules", ".sizes");
mkdirSync(folder, { recursive: true });
const entry = join(folder, "entry.js");

async function sizeOf(source) {
  writeFileSync(entry, source);
  const needs = await analyse(entry, "quickjs", { locales: ["en"], globals: [] });
  const main = `import "mik-generated:web"; export { default } from ${JSON.stringify(entry)};`;
  const { code, graph } = await bundleWithoutZod("quickjs", { main, ...needs.webModules() }, {}, { minify: true });
  const own = [...graph].filter(([file]) => file.startsWith(import.meta.dirname));
  return { total: code.length, own: own.reduce((sum, [, { size }]) => sum + size, 0) };
}

const empty = await sizeOf("export default 1;");
console.log("| Library | Its own code | With the APIs that it brings in |\n| --- | ---: | ---: |");
for (const name of Object.keys(manifest.dependencies)) {
  const names = IMPORTS[name];
  const { own, total } = await sizeOf(
    `import ${names ?? "* as all"} from "${name}"; export default ${names ?? "all"};`,
  );
  console.log(`| \`${name}\` | ${formatBytes(own)} | ${formatBytes(total - empty.total)} |`);
}
