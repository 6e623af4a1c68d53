// `make docs`: writes the API reference to dist/api/, from the declarations in lib/.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { entryPoints, extract, root } from "./extract.ts";
import { contentsPage, referencePage } from "./markdown.ts";

const outDir = join(root, "dist", "api");
const scratch = mkdtempSync(join(tmpdir(), "mik-api-"));
try {
  rmSync(outDir, { recursive: true, force: true });
  mkdirSync(outDir, { recursive: true });
  for (const entry of entryPoints) {
    writeFileSync(join(outDir, `${entry.name}.md`), referencePage(entry, extract(entry, scratch).items));
  }
  writeFileSync(join(outDir, "README.md"), contentsPage(entryPoints));
  console.log(`Wrote the API reference. Start at ${relative(".", join(outDir, "README.md"))}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
