import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { root } from "../support/process.ts";

/** What the compiler reports for one file under strict settings. */
export function typeErrors(file) {
  const flags =
    "--ignoreConfig --noEmit --strict --skipLibCheck --allowImportingTsExtensions --module nodenext --target es2023 --types node";
  const { stdout, stderr, status } = spawnSync(join(root, "node_modules/.bin/tsc"), [...flags.split(" "), file], {
    cwd: root,
    encoding: "utf8",
  });
  return status === 0 ? "" : stdout + stderr || `tsc ended with ${status}`;
}
