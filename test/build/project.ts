import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { mikCli } from "../support/hosts.ts";
import { root, start, tempDir } from "../support/process.ts";

/** A user's project, outside this checkout, that lasts for one test. */
export function project(files: Record<string, string>) {
  const folder = tempDir();
  onTestFinished(folder.remove);
  const write = (name: string, text: string) => {
    mkdirSync(dirname(join(folder.path, name)), { recursive: true });
    writeFileSync(join(folder.path, name), text);
  };
  for (const [name, text] of Object.entries({ "package.json": '{"name":"demo","type":"module"}', ...files }))
    write(name, text);
  mkdirSync(join(folder.path, "node_modules"), { recursive: true });
  symlinkSync(root, join(folder.path, "node_modules/mik-sdk"), "junction");
  return {
    write,
    dist: (name: string) => join(folder.path, "dist", name),
    async build(flags: string[] = [], env: Record<string, string> = {}) {
      const running = start(process.execPath, [mikCli, "build", "src/app.ts", ...flags], { cwd: folder.path, env });
      return { code: await running.exited, output: running.output() };
    },
  };
}

/** An entry file whose second line is `setUp` and whose third has the handler. */
export function appWith(setUp: string, answer = "1") {
  return {
    "src/app.ts": `import { env, ok, routes, z } from "mik-sdk";\n${setUp}\nexport default routes().get("/", async () => ok(${answer}));\n`,
  };
}
