import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { root } from "../support/process.ts";

const folder = join(root, "test/libraries");

/** Installs the libraries, unless those of this lock file are there already. */
export async function installLibraries() {
  const stamp = join(folder, "node_modules", ".installed");
  const digest = createHash("sha256")
    .update(readFileSync(join(folder, "package-lock.json")))
    .digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  await promisify(execFile)("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"], { cwd: folder });
  // As a dependency, the package would put its own manifest into the lock file.
  symlinkSync(root, join(folder, "node_modules", "mik-sdk"), "junction");
  writeFileSync(stamp, digest);
}
