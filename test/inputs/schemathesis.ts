// Runs Schemathesis on the starter under wasmtime: `tsx test/inputs/schemathesis.ts [examples] [engine...]`.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { mikCli, serveComponent } from "../support/hosts.ts";
import { pipEnvironment } from "../support/install.ts";
import { root, tempDir } from "../support/process.ts";

const [examples = "100", ...chosen] = process.argv.slice(2);
const schemathesis = join(pipEnvironment("schemathesis"), "bin/schemathesis");

async function passes(engine: string): Promise<boolean> {
  const folder = tempDir();
  try {
    const build = [mikCli, "build", "handler/src/app.ts", "--out", folder.path, "--engine", engine];
    execFileSync(process.execPath, build, { cwd: root, stdio: "inherit" });
    copyFileSync(join(import.meta.dirname, "schemathesis.toml"), join(folder.path, "schemathesis.toml"));
    const env = { MIKCAR_DATA_DIR: join(folder.path, "data") };
    const service = await serveComponent(join(folder.path, "service.wasm"), { host: "wasmtime", env });
    try {
      const flags = ["--url", service.url, "--max-examples", examples, "--seed", "1"];
      const run = spawn(schemathesis, ["run", "openapi.json", ...flags], {
        cwd: folder.path,
        env: { ...process.env, NO_PROXY: "127.0.0.1" },
        stdio: "inherit",
      });
      const [status] = await once(run, "exit");
      if (status !== 0) console.error(service.log());
      return status === 0;
    } finally {
      await service.stop();
    }
  } finally {
    folder.remove();
  }
}

for (const engine of chosen.length > 0 ? chosen : ["starlingmonkey", "quickjs"]) {
  if (!(await passes(engine))) process.exitCode = 1;
}
